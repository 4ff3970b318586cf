"""Small files, and a way to post a page's form as a browser would."""

from html.parser import HTMLParser

from django.core.files.uploadedfile import SimpleUploadedFile
from django.http import QueryDict
from django.urls import reverse

from tests.timetables.readers.samples import text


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


def url(name, *args):
    return reverse(f"timetables:{name}", args=args)


def file_of(content, name="table.csv"):
    """`content` is bytes, or a table's lines."""
    return SimpleUploadedFile(name, content if isinstance(content, bytes) else text(*content))


def submit(client, address, headers=None, **changes):
    """Open a page, change some fields of its forms, and post them all."""
    values = form_values(client.get(address).text)
    for name, value in changes.items():
        values.setlist(name, value if isinstance(value, list) else [value])
    return client.post(address, dict(values.lists()), follow=True, headers=headers)


def upload(client, content, name="table.csv", kind="trips"):
    """The address of the page that asks how to read the file."""
    response = client.post(f"{url('timetable_upload')}?kind={kind}", {"file": file_of(content, name)})
    assert response.status_code == 302, response.text
    return response.url


def import_table(client, kind, *lines):
    return submit(client, upload(client, lines, kind=kind))
