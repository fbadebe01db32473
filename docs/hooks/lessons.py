"""Make a page of each lesson, with its saved output and its solutions folded away."""

import base64
from collections.abc import Iterator
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from hdeed_opt.course.copies import Notebook, is_written_answer, lessons, with_blanks

PAGES = {f"course/{name.removesuffix('.ipynb')}": own for name, own in lessons().items()}


def on_config(config: MkDocsConfig) -> None:
    (section,) = (entry for entry in config.nav if "The course" in entry)
    section["The course"] = [f"{page}.md" for page in PAGES]


def on_files(files: Files, config: MkDocsConfig) -> None:
    for page, lesson in PAGES.items():
        images: dict[str, bytes] = {}
        text = "\n\n".join(_blocks(lesson, page.removeprefix("course/"), images))
        files.append(File.generated(config, f"{page}.md", content=text))
        for name, image in images.items():
            files.append(File.generated(config, f"course/{name}", content=image))


def _blocks(lesson: Notebook, name: str, images: dict[str, bytes]) -> Iterator[str]:
    for cell in lesson["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            yield _folded("An answer", source) if is_written_answer(cell) else source
            continue
        yield _fenced("python", blanks := with_blanks(source))
        if blanks != source:
            yield _folded("A solution", _fenced("python", source))
        for output in cell["outputs"]:
            yield _shown(output, f"{name}-{len(images) + 1}.png", images)


def _shown(output: dict[str, Any], image_name: str, images: dict[str, bytes]) -> str:
    data = output.get("data") or {"text/plain": output["text"]}
    if "image/png" in data:
        images[image_name] = base64.b64decode(data["image/png"])
        return f"![The figure that this code draws]({image_name})"
    if "text/html" in data:
        return f'<div style="overflow-x: auto">{"".join(data["text/html"])}</div>'
    return _fenced('text title="output"', "".join(data["text/plain"]).rstrip())


def _fenced(language: str, code: str) -> str:
    return f"```{language}\n{code}\n```"


def _folded(label: str, text: str) -> str:
    return f'<details markdown="1">\n<summary>{label}</summary>\n\n{text}\n\n</details>'
