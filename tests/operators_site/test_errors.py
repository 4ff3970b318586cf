from django.urls import reverse

from operators_site.errors import server_error


def test_a_missing_address_is_a_page_for_people_and_json_for_programs(planner_client):
    page, api = planner_client.get("/nothing/"), planner_client.get("/api/v1/nothing/")
    assert (page.status_code, api.status_code) == (404, 404)
    assert "City Transport" in page.text and "nothing at this address" in api.json()["detail"]


def test_the_page_for_a_server_error_needs_no_database(rf):
    assert "Something went wrong" in server_error(rf.get("/")).text


def test_an_unknown_host_is_told_which_setting_is_missing(client):
    response = client.get(reverse("accounts:login"), headers={"Host": "duties.example.org"})
    assert response.status_code == 400 and "DUTYLINE_URL" in response.text


def test_a_null_character_in_an_address_is_refused(token_client):
    assert token_client.get(reverse("api:stop-list"), {"q": "a\0"}).status_code == 400
