from .bolt.locks import JobLock as JobLock
from .bolt.locks import LostTransactionError as LostTransactionError
from .client import Database as Database
from .client import connect as connect
from .client import store_of as store_of
from .store import Store as Store
from .write.operations.results import WriteResult as WriteResult
from .write.operations.undo import UndoResult as UndoResult
