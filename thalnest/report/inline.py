"""Figures that a notebook shows by itself, which Matplotlib's do only once pyplot is in use."""

import io

from matplotlib.figure import Figure


def _png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=100)
    return image.getvalue()


class InlineFigure(Figure):
    def _repr_png_(self) -> bytes:
        return _png(self)


class Figures(dict[str, Figure]):
    """Figures by name. A notebook shows each of them."""

    def _ipython_display_(self) -> None:
        from IPython.display import display

        for name, figure in self.items():
            display({"image/png": _png(figure), "text/plain": f"<Figure {name}>"}, raw=True)
        if not self:
            display({"text/plain": "{}"}, raw=True)
