"""The product's settings, with a throw-away data folder and a fast password hash."""

import atexit
import os
import shutil
import tempfile

from scheduling.collector import collect_seldom

collect_seldom()
_folder = tempfile.mkdtemp(prefix="dutyline-test-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
os.environ["DUTYLINE_DATA_DIR"] = _folder
os.environ["DUTYLINE_SECRET_KEY"] = "a-key-for-tests-only-0123456789-abcdefghijklmnopqrstuvwxyz"

from operators_site.settings import *  # noqa: E402, F403
from operators_site.settings import DATABASES  # noqa: E402

if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, so that real workers can open the test database too.
    DATABASES["default"]["TEST"] = {"NAME": os.path.join(_folder, "test.sqlite3")}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
REQUESTS_PER_MINUTE = OPERATOR_REQUESTS_PER_MINUTE = 10**9  # tests share ids
ANONYMOUS_REQUESTS_PER_MINUTE = FAILED_TOKENS_PER_MINUTE = 10**9  # and an address
WHITENOISE_AUTOREFRESH = True  # or every test client would list all static files
