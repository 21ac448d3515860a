"""Every error that treestore raises. A message names the cause and the remedy, in one line."""


class TreestoreError(Exception):
    """The root of all of treestore's errors."""


class InvalidInput(TreestoreError, ValueError):
    """An argument is malformed, off the market's grid or past a limit. Also a ValueError."""


class NotFound(TreestoreError):
    """No market has that name."""


class AlreadyExists(TreestoreError):
    """A market already has that name."""


class MarketClosed(TreestoreError):
    """The market is closed or settled, and the operation needs it not to be."""


class PriceMoved(TreestoreError):
    """The trade would cost more than `max_cost`, or bring less than `min_proceeds`."""


class InsufficientShares(TreestoreError):
    """The sale is of more than is held, and `short` was not given."""


class InsufficientFunds(TreestoreError):
    """The trade or withdrawal would take the account's available money below zero."""


class KeyReused(TreestoreError):
    """The `key` was used before, for a different order or transfer."""


class SchemaMismatch(TreestoreError):
    """The database's schema is missing, or older or newer than this release's."""


class Conflict(TreestoreError):
    """The caller's transaction lost to another. Roll it back and run all of it again."""


class Unavailable(TreestoreError):
    """The server is out of reach, or a wait ran out. Send again with the same key."""
