"""The last step in making the OpenAPI schema, so that validators and generators of clients accept it.

It works on the finished document, so it holds for every route. What the API accepts does not change.
"""

from collections.abc import Iterator
from typing import Any

from jsonschema import Draft4Validator

Node = dict[str, Any]

JSON, MULTIPART = "application/json", "multipart/form-data"
NULL = {"type": "object", "nullable": True, "enum": [None]}  # OpenAPI 3.0 has no type for it


def finish(result: Node, **context: Any) -> Node:
    """A post-processing hook of drf-spectacular."""
    components = result["components"]["schemas"]
    schemas = list(components.values())
    for operation in (operation for path in result["paths"].values() for operation in path.values()):
        schemas += [parameter["schema"] for parameter in operation.get("parameters", ())]
        if body := operation.get("requestBody"):
            body["content"] = _one_form(body["content"], components)
        for message in filter(None, [body, *operation["responses"].values()]):
            content = message.get("content", {})
            if "*/*" in content:  # a file whose type its address decides
                content["application/octet-stream"] = content.pop("*/*")
            schemas += [form["schema"] for form in content.values()]
    for schema in [inner for outer in schemas for inner in _within(outer)]:
        if schema.get("nullable"):
            _admit_null(schema)
        if "default" in schema and not _admits_its_default(schema, result):
            del schema["default"]  # it only meant "left out"
    return result


def _within(schema: Any) -> Iterator[Node]:
    """The schema and all that it holds, without following references."""
    if isinstance(schema, dict):
        yield schema
        parts = [
            schema.get("items"),
            schema.get("additionalProperties"),
            *schema.get("properties", {}).values(),
        ]
        for part in (*parts, *schema.get("allOf", ()), *schema.get("oneOf", ()), *schema.get("anyOf", ())):
            yield from _within(part)


def _one_form(content: Node, components: Node) -> Node:
    """Multipart where there is a file, and otherwise JSON. Given a choice, generated clients mix them up."""
    if JSON not in content:
        return content
    schema = content[JSON]["schema"]
    fields = _within(components.get(schema.get("$ref", "").rpartition("/")[2], schema))
    form = MULTIPART if MULTIPART in content and any(f.get("format") == "binary" for f in fields) else JSON
    return {form: content[form]}


def _admit_null(schema: Node) -> None:
    """`nullable` widens only the `type` beside it: a reference or an `enum` would still refuse null."""
    if "allOf" in schema and "type" not in schema:
        parts = schema.pop("allOf")
        schema["oneOf"] = [parts[0] if len(parts) == 1 else {"allOf": parts}, dict(NULL)]
        del schema["nullable"]
    elif "enum" in schema and None not in schema["enum"]:
        schema["enum"] = [*schema["enum"], None]


def _admits_its_default(schema: Node, document: Node) -> bool:
    if schema["default"] is None:
        return False
    return Draft4Validator({"components": document["components"], **schema}).is_valid(schema["default"])
