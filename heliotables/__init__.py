"""The one reader of users' tables: weather, loads, measured points and a study's cases.

It knows files, cells, numbers and time stamps, and nothing of what a column means.

    text, excel ─► sheet ─► layout ─► stamps ─► timeline ─► gaps
                               └────► columns
"""
