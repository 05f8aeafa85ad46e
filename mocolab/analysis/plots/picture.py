"""A drawn figure."""

import base64
from typing import Self


class Picture(bytes):
    """The bytes of a figure, with its `caption`. It shows itself in a notebook."""

    caption = ""

    @classmethod
    def of(cls, content: bytes, caption: str) -> Self:
        picture = cls(content)
        picture.caption = caption
        return picture

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        shown = {"text/plain": f"a figure of {len(self):,} bytes. {self.caption}"}
        if self.startswith(b"%PDF"):
            return shown | {"application/pdf": base64.b64encode(self).decode()}
        if self.startswith(b"<?xml"):
            return shown | {"image/svg+xml": self.decode()}
        return shown | {"image/png": base64.b64encode(self).decode()}
