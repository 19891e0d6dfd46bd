"""Tests how the scripts write their figures. The end-to-end module `figures` runs it."""

import os
import re
import shlex
import sys
import tempfile
import unittest
from pathlib import Path
from unittest.mock import patch

import figures
import support

MARKER = r"<!-- figures: (\S+) -->"
OLD_PAGE = "Prose.\n<!-- figures: code-size -->old<!-- end -->\n<!-- figures: speed -->other<!-- end -->\n"
OLD_README = "It saves <!-- figures: code-size.saving -->old<!-- end -->."


class Pages(unittest.TestCase):
    def test_each_step_has_one_block_that_names_its_build(self) -> None:
        blocks = re.findall(rf"{MARKER}(.*?)<!-- end -->", figures.PAGE.read_text(), re.DOTALL)
        self.assertCountEqual([name for name, _ in blocks], ["machine", *figures.steps()])
        for name, text in blocks:
            if name != "machine":
                self.assertRegex(text.strip().splitlines()[-1], r"^\*From `.*build")

    def test_each_headline_belongs_to_a_step(self) -> None:
        owners = {name.split(".")[0] for name in re.findall(MARKER, figures.README.read_text())}
        self.assertTrue(owners)
        self.assertLessEqual(owners, set(figures.steps()))

    def test_each_step_runs_a_script(self) -> None:
        for step in figures.steps().values():
            script = next(word for word in shlex.split(step.command) if word.split("=")[0] not in figures.VARIABLES)
            self.assertTrue(os.access(support.ROOT / script, os.X_OK), step.name)

    def test_a_rate_with_failures_is_never_whole(self) -> None:
        self.assertEqual(support.percent(999_999, 1_000_000, 2), "99.99%")
        self.assertEqual(support.percent(1, 1_000_000), "0.1%")
        self.assertEqual(support.percent(7, 7), "100.0%")


class Writing(unittest.TestCase):
    def finished(self, variables: dict[str, str], arguments: list[str], failures: list[str]) -> tuple[str, str]:
        """The page and the README after `code-size` has ended."""
        with tempfile.TemporaryDirectory() as scratch:
            page, readme = Path(scratch, "page.md"), Path(scratch, "readme.md")
            page.write_text(OLD_PAGE)
            readme.write_text(OLD_README)
            with (
                patch.multiple(figures, PAGE=page, README=readme),
                patch.multiple(support, build_id=lambda: "abc", cache_folder=lambda: Path(scratch)),
                patch.dict(os.environ, variables, clear=True),
                patch.object(sys, "argv", [str(support.HERE / "code-size"), *arguments]),
                self.assertRaises(SystemExit) as ending,
            ):
                figures.finish(failures, "new", headlines={"saving": "5%"})
            self.assertEqual(ending.exception.code, 1 if failures else 0)
            return page.read_text(), readme.read_text()

    def test_a_step_writes_its_own_block_and_headlines(self) -> None:
        page, readme = self.finished({"FIGURES": "1"}, [], [])
        self.assertEqual(page, OLD_PAGE.replace("old", "\n\nnew\n\n*From `jdk-tests/code-size`, on build abc.*\n\n"))
        self.assertEqual(readme, OLD_README.replace("old", "5%"))

    def test_a_missed_target_is_written_too(self) -> None:
        page, _ = self.finished({"FIGURES": "1"}, [], ["too large"])
        self.assertIn("new\n\n**The script's check fails:** too large.", page)

    def test_other_runs_write_nothing(self) -> None:
        self.assertEqual(self.finished({}, [], []), (OLD_PAGE, OLD_README))
        self.assertEqual(self.finished({"FIGURES": "1"}, ["guava"], []), (OLD_PAGE, OLD_README))
        self.assertEqual(self.finished({"FIGURES": "1", "MODES": "size"}, [], []), (OLD_PAGE, OLD_README))


if __name__ == "__main__":
    unittest.main(buffer=True)
