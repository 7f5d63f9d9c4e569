"""The rows that each scenario took in this run of pytest, kept in a folder that all xdist workers share."""

import json
import os

from tools.mutate.scenarios import rows_taken


class RowLedger:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir(exist_ok=True)

    def note(self, result):
        with (self.folder / f"{os.getpid()}.jsonl").open("a") as file:
            print(json.dumps([result.case, sorted(set(rows_taken(result)))]), file=file)

    def read(self):
        # The last piece is empty, or a line that another worker is writing just now.
        lines = (line for path in self.folder.iterdir() for line in path.read_text().split("\n")[:-1])
        return {case_id: set(map(tuple, rows)) for case_id, rows in map(json.loads, lines)}
