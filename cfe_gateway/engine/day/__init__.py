"""The trading day: its timetable, the states that follow from it, price limits and settlement."""
