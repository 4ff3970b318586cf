from timetables.readers.templates import csv_text


def test_a_carriage_return_in_a_name_stays_inside_its_cell():
    assert csv_text(["name", "km"], [["a\r=1", 2]]) == 'name,km\n"a\r=1",2\n'
