"""One settings module for every installation; the environment says what differs (docs/deployment.md)."""

import os
from datetime import timedelta
from pathlib import Path

import django_stubs_ext
import platformdirs

from operators_site import environment

django_stubs_ext.monkeypatch()  # lets annotations such as ModelForm[Depot] run

PACKAGE_DIR = Path(__file__).resolve().parent
# The wheel carries templates/ and static/ inside the package; a checkout has them beside it.
ASSETS_DIR = PACKAGE_DIR if (PACKAGE_DIR / "static").is_dir() else PACKAGE_DIR.parent
DATA_DIR = Path(os.environ.get("DUTYLINE_DATA_DIR") or platformdirs.user_data_dir("dutyline")).resolve()

DEBUG = os.environ.get("DUTYLINE_DEBUG") == "1"
SECRET_KEY = environment.secret_key(DATA_DIR)
DATABASES = {"default": environment.database(DATA_DIR)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
_IN_MEMORY = "django.core.cache.backends.locmem.LocMemCache"
CACHES = {
    "default": {"BACKEND": _IN_MEMORY},
    "limits": {
        "BACKEND": _IN_MEMORY,
        "LOCATION": "limits",
        "TIMEOUT": 120,
        "OPTIONS": {"MAX_ENTRIES": 10_000},
    },
    "exports": {
        "BACKEND": _IN_MEMORY,
        "LOCATION": "exports",
        "TIMEOUT": None,
        "OPTIONS": {"MAX_ENTRIES": 12},
    },
}

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "django_htmx",
    "django_q",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "operators_site",
    "operators_site.accounts",
    "operators_site.jobs",
    "operators_site.storage",
    "timetables",
    "scheduling",
    "scheduling.scenarios.numbering",
    "scheduling.changes",
    "scheduling.drivers",
    "scheduling.periods",
    "scheduling.portal",
    "scheduling.prices",
    "scheduling.rosters",
    "scheduling.rulesets",
    "scheduling.scenarios.workbench",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.middleware.gzip.GZipMiddleware",
    "operators_site.middleware.content_security_policy",
    "operators_site.middleware.refuse_null_characters",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "operators_site.middleware.LimitStrangers",  # before the CSRF check, which reads the body
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "operators_site.middleware.speak",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "axes.middleware.AxesMiddleware",
    "scheduling.portal.mail.after_changes",
    "operators_site.middleware.check_room",
    "operators_site.middleware.ExplainRefusals",
]

ROOT_URLCONF = "operators_site.urls"
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000  # learning rules has two ticks for each terminal
CSRF_FAILURE_VIEW = "operators_site.errors.stale_form"
WSGI_APPLICATION = "operators_site.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["operators_site.templatetags.habits"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "operators_site.accounts.access.page_context",
                "operators_site.rendering.navigation",
                "operators_site.rendering.disk_warning",
            ],
        },
    }
]
FORM_RENDERER = "operators_site.rendering.FormRenderer"

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS_DIR / "static"]
STATICFILES_FINDERS = [
    "django.contrib.staticfiles.finders.FileSystemFinder",
    "django.contrib.staticfiles.finders.AppDirectoriesFinder",
    "operators_site.rendering.PlotlyFinder",
]
WHITENOISE_USE_FINDERS = True  # served from where they are installed: no collectstatic step

LANGUAGE_CODE = "en-gb"
# Only what drivers read is translated, so `middleware.speak` stands in for Django's LocaleMiddleware.
LANGUAGES = [("en-gb", "English"), ("pl", "Polski"), ("de", "Deutsch")]
LOCALE_PATHS = [PACKAGE_DIR / "locale"]
TIME_ZONE = os.environ.get("DUTYLINE_TIME_ZONE", "UTC")
FORMAT_MODULE_PATH = "operators_site.formats"

# Address and HTTPS

ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
PUBLIC_URL = ""
if _url := environment.public_url():
    PUBLIC_URL = f"{_url.scheme}://{_url.netloc.lower()}"
    ALLOWED_HOSTS.insert(0, str(_url.hostname))
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
PROXY = os.environ.get("DUTYLINE_PROXY", "127.0.0.1")  # whose X-Forwarded-* headers are believed
if PUBLIC_URL.startswith("https:"):
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^health/$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

# Logging in

LOGIN_URL = LOGOUT_REDIRECT_URL = "accounts:login"
LOGIN_REDIRECT_URL = "/"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
_VALIDATION = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATION}.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": f"{_VALIDATION}.UserAttributeSimilarityValidator"},
    {"NAME": f"{_VALIDATION}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATION}.NumericPasswordValidator"},
]
PASSWORD_RESET_TIMEOUT = 2 * 3600
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
# By name and address together: an office shares one address, and a stranger must not lock a planner out.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False  # or each early try would start the wait again
AXES_ENABLE_RETRY_AFTER_HEADER = True
AXES_LOCKOUT_TEMPLATE = "registration/locked_out.html"
AXES_DISABLE_ACCESS_LOG = True

MAIL_IS_SENT = bool(os.environ.get("DUTYLINE_SMTP_URL"))
DEFAULT_FROM_EMAIL = os.environ.get("DUTYLINE_MAIL_FROM", f"dutyline@{ALLOWED_HOSTS[0]}")
globals().update(environment.mail_server())

# Limits, each far above real use

REQUESTS_PER_MINUTE = environment.whole_number("DUTYLINE_REQUESTS_PER_MINUTE", 1200)
OPERATOR_REQUESTS_PER_MINUTE = environment.whole_number("DUTYLINE_OPERATOR_REQUESTS_PER_MINUTE", 6000)
ANONYMOUS_REQUESTS_PER_MINUTE = environment.whole_number("DUTYLINE_ANONYMOUS_REQUESTS_PER_MINUTE", 600)
FAILED_TOKENS_PER_MINUTE = environment.whole_number("DUTYLINE_FAILED_TOKENS_PER_MINUTE", 20)
QUEUED_JOBS = environment.whole_number("DUTYLINE_QUEUED_JOBS", 50)
STORAGE_MB = environment.whole_number("DUTYLINE_STORAGE_MB", 10_000)

# The API

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "operators_site.accounts.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["operators_site.accounts.authentication.HasRole"],
    "DEFAULT_PARSER_CLASSES": [
        "operators_site.parsers.JSONParser",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "operators_site.pagination.Pagination",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "operators_site.errors.api_error",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Dutyline API",
    "DESCRIPTION": "Upload timetables, launch and poll scenarios, and export approved duties.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [
        "drf_spectacular.hooks.postprocess_schema_enums",
        "operators_site.schema.finish",
    ],
    "ENUM_NAME_OVERRIDES": {
        "ModeEnum": "timetables.readers.MODES",
        "AbsenceKindEnum": "scheduling.drivers.models.Absence.Kind",
    },
}

# Background jobs. A django-q2 task only says "look for a job", so a late or repeated one does no harm.

JOB_MAX_ATTEMPTS = 3
JOB_GRACE_SECONDS = 300  # past a time limit or a stop request: a first solve also compiles the engine
JOB_HEARTBEAT_SECONDS = environment.whole_number("DUTYLINE_HEARTBEAT_SECONDS", 5)
JOB_MEMORY_MB = environment.whole_number("DUTYLINE_JOB_MEMORY_MB", 8192)
_WEEK = 7 * 24 * 3600
Q_CLUSTER = {
    "name": "dutyline",  # also the salt that signs tasks: never rename it
    "orm": "default",
    "poll": 0.5,
    "timeout": _WEEK,  # out of the way: each job has a time limit of its own
    "retry": _WEEK + 60,
    "queue_limit": 1,
    "bulk": 1,
    "max_attempts": 1,
    "ack_failures": True,
    "save_limit": -1,
    "recycle": 10**9,  # workers only watch a child process, so they do not grow
    "scheduler": False,
    "log_level": "WARNING",
    "ALT_CLUSTERS": {
        "short": {"workers": environment.whole_number("DUTYLINE_IMPORT_WORKERS", 2)},
        "long": {"workers": environment.whole_number("DUTYLINE_SOLVE_WORKERS", 1)},
    },
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "operators_site": {"level": "INFO"},
        "waitress.queue": {"level": "ERROR"},
    },
}
