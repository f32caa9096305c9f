"""The host: the `ghatta` command, the site file and the board settings made from it."""

from .moved import redirect_old_imports

redirect_old_imports()
