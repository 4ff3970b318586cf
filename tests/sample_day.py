import csv
import io

HEADER = "trip_id,line,block_id,start_time,end_time,start_stop,end_stop,start_lat,start_lon,end_lat,end_lon"


def trips_file(name=str):
    """Two buses shuttling between two stops from 05:00 to 17:00."""
    text = io.StringIO()
    rows = csv.writer(text)
    rows.writerow(HEADER.split(","))
    for bus in (1, 2):
        for hour in range(5, 17):
            (a, lat_a), (b, lat_b) = [("North", 50.05), ("South", 50.0)][:: 1 if hour % 2 else -1]
            ids = [name(f"T{bus}-{hour}"), name(f"L{bus}"), name(f"B{bus}")]
            rows.writerow([*ids, f"{hour}:00", f"{hour}:40", name(a), name(b), lat_a, 20, lat_b, 20])
    return text.getvalue().encode()


def duties_file(name=str):
    """Four duties for that day: each bus changes its driver at 11:00."""
    text = io.StringIO()
    rows = csv.writer(text)
    rows.writerow(["duty_id", "trip_id"])
    rows.writerows(
        [name(f"{'Early' if hour < 11 else 'Late'} {bus}"), name(f"T{bus}-{hour}")]
        for bus in (1, 2)
        for hour in range(5, 17)
    )
    return text.getvalue().encode()


def observed_file(name=str):
    """A week of that day as it ran: the first bus loses 26 minutes at 08:00, and all else runs to time."""
    text = io.StringIO()
    rows = csv.writer(text)
    rows.writerow(["date", "line", "from", "to", "departure", "arrival", "actual start", "actual end"])
    for day in range(17, 22):
        for trip in csv.DictReader(io.StringIO(trips_file(name).decode())):
            start, end = trip["start_time"], trip["end_time"]
            ended = "9:06" if trip["trip_id"] == name("T1-8") else end
            route = trip["line"], trip["start_stop"], trip["end_stop"]
            rows.writerow([f"2026-08-{day}", *route, start, end, start, ended])
    return text.getvalue().encode()
