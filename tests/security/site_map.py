"""Every route, from the URL configuration; and every link and form, from following the pages."""

import re
from collections import deque
from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import parse_qs, urldefrag, urlencode, urljoin, urlsplit

from django.urls import URLResolver, get_resolver, resolve, reverse

from tests.timetables.helpers import form_values

PARAMETER = re.compile(r"([\w-]*)/(?:\(\?P)?<(?:\w+:)?(\w+)>")


@dataclass
class Route:
    name: str
    pattern: str
    view: object

    @property
    def is_api(self):
        return self.name.startswith("api:")

    @property
    def has_id(self):
        return "<" in self.pattern

    def url(self, world):
        """A KeyError here means a new kind of row, which `World` must make."""
        known = world.ids | world.codes | {"export": "csv", "join": world.invitation_secret, "reset": "x"}
        known["subscription"] = "x"
        if self.name.startswith("workbench:"):
            known["scenarios"] = known["drafts"]
        words = PARAMETER.findall(self.pattern)
        return reverse(self.name, kwargs={name: known[word] if word else "x" for word, name in words})


def routes(resolver=None, namespace="", prefix=""):
    for entry in (resolver or get_resolver()).url_patterns:
        pattern = prefix + str(entry.pattern).lstrip("^")
        if isinstance(entry, URLResolver):
            yield from routes(entry, namespace + (f"{entry.namespace}:" if entry.namespace else ""), pattern)
        else:
            yield Route(namespace + entry.name, pattern, entry.callback)


@dataclass
class Form:
    method: str
    action: str
    values: dict
    choices: list = field(default_factory=list)  # every (name, value) on offer, chosen or not

    def submit(self, client, **changes):
        return getattr(client, self.method)(self.action, self.values | changes)


class Page(HTMLParser):
    def __init__(self, url, html):
        super().__init__()
        self.url, self.html = url, html
        self.links, self.forms, self.inline = [], [], []
        self.bodies = iter(re.findall(r"<form\b.*?</form>", html, re.DOTALL))
        self.form = self.select = None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        targets = [given.get(key) for key in ("href", "hx-get", "data-figure")]
        self.links += [self.absolute(to) for to in targets if to and to[0] in "/?" and "/static/" not in to]
        self.inline += [f"<{tag} {key}>" for key in given if re.match(r"style$|on[a-z]+$|hx-on", key)]
        if tag == "style" or (tag == "script" and "src" not in given and "json" not in given.get("type", "")):
            self.inline.append(f"<{tag}>")
        if tag == "form":
            method = "post" if "hx-post" in given else given.get("method", "get").lower()
            action = self.absolute(given.get("hx-post") or given.get("hx-get") or given.get("action") or "")
            self.form = Form(method, action, dict(form_values(next(self.bodies)).lists()))
            self.forms.append(self.form)
        elif self.form and tag == "select":
            self.select = given.get("name")
        elif (
            self.form
            and given.get("value")
            and (name := self.select if tag == "option" else given.get("name"))
        ):
            self.form.choices.append((name, given["value"]))
        if to := tag != "form" and (given.get("formaction") or given.get("hx-post")):
            self.forms.append(Form("post", self.absolute(to), self.form.values if self.form else {}))

    def handle_endtag(self, tag):
        if tag == "form":
            self.form = None

    def absolute(self, link):
        return urldefrag(urljoin(self.url, link)).url


def crawl(client, world):
    """Responses by address, and the pages among them: each route with each of the world's ids that a link
    gives it, and once more for each query parameter."""
    pending = deque(route.url(world) for route in routes() if not route.is_api)
    compared = urlencode({"scenario": [world.ids["scenarios"], world.ids["approved"]]}, doseq=True)
    pending.append(f"{reverse('scheduling:compare')}?{compared}")
    compared = urlencode({"roster": [world.ids["rosters"], world.ids["baseline"]]}, doseq=True)
    pending.append(f"{reverse('rosters:compare')}?{compared}")
    compared = urlencode(
        {"before": f"roster:{world.ids['baseline']}", "after": f"period:{world.ids['periods']}"}
    )
    pending.appendleft(f"{reverse('costs:compare')}?{compared}")
    seen, responses, pages = set(), {}, []
    while pending:
        url = pending.popleft()
        parts = urlsplit(url)
        name, ids = name_of(url), re.findall(r"[0-9a-f-]{36}", parts.path)
        traits = {(name, key) for key in parse_qs(parts.query)} or {(name, *ids)}
        if traits <= seen or not set(ids) <= set(world.ids.values()):
            continue
        seen |= traits
        response = responses[url] = client.get(url)
        if response.status_code == 200 and response["Content-Type"].startswith("text/html"):
            pages.append(Page(url, response.text))
            pending += pages[-1].links
    return responses, pages


def name_of(url):
    return resolve(urlsplit(url).path).view_name
