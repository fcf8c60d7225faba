from .algorithms.centrality.classic import betweenness as betweenness
from .algorithms.centrality.classic import degree as degree
from .algorithms.centrality.classic import pagerank as pagerank
from .algorithms.centrality.ego.measures import ego_betweenness as ego_betweenness
from .algorithms.centrality.ego.measures import expanded_ego_betweenness as expanded_ego_betweenness
from .algorithms.centrality.spectral.measures import boosting_edges as boosting_edges
from .algorithms.centrality.spectral.measures import disruptive_edges as disruptive_edges
from .algorithms.centrality.spectral.measures import eigenvector as eigenvector
from .algorithms.community.connected import components as components
from .algorithms.community.modularity.measures import louvain as louvain
from .algorithms.community.propagation.measures import (
    adaptive_label_propagation as adaptive_label_propagation,
)
from .algorithms.community.propagation.measures import label_propagation as label_propagation
from .algorithms.community.quality import community_quality as community_quality
from .algorithms.influence.seeds import influence_seeds as influence_seeds
from .algorithms.influence.spread import influence_spread as influence_spread
from .database import Database as Database
from .database import UndoResult as UndoResult
from .database import WriteResult as WriteResult
from .database import connect as connect
from .errors import AccessError as AccessError
from .errors import DataError as DataError
from .errors import OptionError as OptionError
from .errors import SetupError as SetupError
from .errors import SnaError as SnaError
from .errors import SnaWarning as SnaWarning
from .errors import UnavailableError as UnavailableError
from .files import read_graph as read_graph
from .graph import Graph as Graph
from .jobs.job import JobResult as JobResult
from .jobs.job import run_job as run_job
from .results import Communities as Communities
from .results import Edges as Edges
from .results import Quality as Quality
from .results import Scores as Scores
from .results import Seeds as Seeds
from .results import Spread as Spread
