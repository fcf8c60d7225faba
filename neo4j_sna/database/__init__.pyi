from .client import Database as Database
from .client import connect as connect
from .client import store_of as store_of
from .store import Store as Store
from .write.properties import WriteResult as WriteResult
from .write.undo.restoring import UndoResult as UndoResult
