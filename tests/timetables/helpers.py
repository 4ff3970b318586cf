"""Small files, and a way to post a page's form as a browser would."""

from html.parser import HTMLParser

from django.http import QueryDict


class _Form(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values = QueryDict(mutable=True)
        self.open = None  # the name of the select or textarea being read
        self.in_template = self.in_textarea = False

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name, value = given.get("name"), given.get("value")
        self.in_template |= tag == "template"
        if self.in_template:
            return
        if tag == "input" and name:
            if given.get("type") not in ("checkbox", "radio"):
                self.values.appendlist(name, value or "")
            elif "checked" in given:
                self.values.appendlist(name, value or "on")
        elif tag in ("select", "textarea"):
            self.open, self.in_textarea = name, tag == "textarea"
        elif tag == "option" and ("selected" in given or self.open not in self.values):
            self.values[self.open] = value

    def handle_data(self, data):
        if self.in_textarea:
            self.values[self.open] = data.removeprefix("\n").replace("\n", "\r\n")

    def handle_endtag(self, tag):
        self.in_template &= tag != "template"
        self.in_textarea = False


def form_values(html):
    parser = _Form()
    parser.feed(html)
    return parser.values
