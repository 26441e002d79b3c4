"""The problems: immutable, validated once at construction, and convertible to and from JSON.

Rows are points and columns are features, the transpose of the paper. The cost of a solution is the number
of known entries that differ from their reconstruction, outliers left out.
"""

import dataclasses
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from fptsolve import _display as display
from fptsolve import _validate as validate
from fptsolve._errors import InputError
from fptsolve._validate import Converted, default

Relation = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """What all problems have. They are immutable; `replace` gives a changed copy.

    >>> Clustering([[0, 1], [2, None]], k=1).replace(budget=3)
    Clustering(2 × 2, k=1, outliers=0, budget=3, alphabet=3)

    Attributes:
        data: rows × columns of symbols. Given as nested lists, as an array or as another problem's `data`,
            with None, NaN or a mask for a missing entry. Held as a read-only int64 array, with -1 for one.
        outliers: at most this many rows (columns, in feature selection) are left out; the paper's ℓ.
        budget: only solutions that cost at most this count; the paper's B. None sets no limit.
    """

    name: ClassVar[str]

    data: Converted[NDArray[np.int64]] = default(dataclasses.field())
    _: KW_ONLY
    outliers: int = 0
    budget: int | None = None

    if TYPE_CHECKING:

        @property
        def alphabet(self) -> int:
            """Symbols are 0 .. alphabet-1."""

    def __post_init__(self) -> None:
        self._set("data", validate.matrix(self.data))
        self._set("outliers", validate.integer("outliers", self.outliers, least=0))
        if self.budget is not None:
            self._set("budget", validate.integer("budget", self.budget, least=0))
        for key in ("k", "rank"):
            if hasattr(self, key):
                self._set(key, validate.integer(key, getattr(self, key), least=1))
        self._check_symbols()

    def _check_symbols(self) -> None:
        validate.within_alphabet(self.data, 2, "the binary alphabet")

    def _set(self, key: str, value: object) -> None:
        object.__setattr__(self, key, value)

    def _parameters(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if f.name != "data"}

    @property
    def has_unknowns(self) -> bool:
        return bool(self.data.min() == validate.UNKNOWN)

    def replace(self, **changes: Any) -> Self:
        """This problem with some fields changed."""
        return dataclasses.replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        data = self.data.tolist()
        if self.has_unknowns:
            data = [[None if value == validate.UNKNOWN else value for value in row] for row in data]
        parameters = {key: value for key, value in self._parameters().items() if value is not None}
        return {"format": 1, "problem": self.name, "data": data, **parameters}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({display.size(self.data)}, {display.keywords(self._shown())})"

    def _repr_html_(self) -> str:
        return display.page(repr(self), display.grid(self.data, missing=validate.UNKNOWN))

    def _shown(self) -> dict[str, Any]:
        values = {key: value for key, value in self._parameters().items() if value is not None}
        return dict(sorted(values.items(), key=lambda item: item[0] not in ("k", "rank", "features")))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Problem)
            and self.name == other.name
            and self._parameters() == other._parameters()
            and np.array_equal(self.data, other.data)
        )

    def __hash__(self) -> int:
        return hash((self.name, self.data.shape, self.data.tobytes(), *self._parameters().values()))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        validate.seal(self.data)  # Pickling and copying make a new array.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _CenterProblem(Problem):
    """A row is reconstructed as one of at most `k` centers.

    `alphabet` defaults to the largest symbol plus one, and at least 2.
    """

    k: int
    alphabet: int = None  # type: ignore[assignment]  # A number once constructed.

    def _check_symbols(self) -> None:
        self._settle_alphabet(int(self.data.max()))

    def replace(self, **changes: Any) -> Self:
        """This problem with some fields changed. An alphabet that was not given grows with the data."""
        if "alphabet" in changes or not self.__dict__.get("_is_inferred"):
            return super().replace(**changes)
        changed = super().replace(**changes, alphabet=None)
        changed._set("alphabet", max(self.alphabet, changed.alphabet))
        return changed

    def _settle_alphabet(self, largest: int) -> None:
        self._set("_is_inferred", self.alphabet is None)
        size = (
            max(2, largest + 1) if self.alphabet is None else validate.integer("alphabet", self.alphabet, 1)
        )
        if size > validate.MAX_ALPHABET:
            raise InputError(f"alphabet: expected at most 2^62 symbols, got {validate.show(size)}")
        self._set("alphabet", size)
        validate.within_alphabet(self.data, size)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FeatureSelection(_CenterProblem):
    """Drop at most `outliers` columns, and cluster the rows around at most `k` centers.

    This keeps the columns that fit best, and a nearly constant column always fits. To find the columns that
    tell the clusters apart, use `SparseClustering`. `Problem` describes `data` and `budget`.

    >>> import fptsolve
    >>> problem = FeatureSelection([[0, 0, 1], [0, 0, 0], [1, 1, 0], [1, 1, 1]], k=2, outliers=1)
    >>> fptsolve.solve(problem).solution.outliers
    (2,)
    """

    name = "feature-selection"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Clustering(_CenterProblem):
    """Drop at most `outliers` rows, and cluster the rest around at most `k` centers. This is k-modes.

    The cost is the number of entries that differ from their center. `Problem` describes `data` and `budget`.

    >>> import fptsolve
    >>> fptsolve.solve(Clustering([[0, 0], [0, 0], [1, 2], [1, None]], k=2)).solution.centers
    ((0, 0), (1, 2))
    """

    name = "clustering"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ConstrainedClustering(_CenterProblem):
    """Clustering in which the values of the `k` centers in column j form a tuple of `relations[j]`.

    Here the two centers must agree in the first column. `Problem` describes the other arguments.

    >>> import fptsolve
    >>> relations = [[(0, 0), (1, 1)], [(0, 1), (1, 0)]]
    >>> fptsolve.solve(ConstrainedClustering([[0, 0], [1, 1]], k=2, relations=relations)).cost
    1
    """

    name = "constrained-clustering"

    relations: Converted[tuple[Relation, ...]] = default(dataclasses.field())

    def _check_symbols(self) -> None:
        given = validate.sequence("relations", self.relations, "relations")
        if len(given) != self.data.shape[1]:
            raise InputError(
                f"relations: expected one for each of the {self.data.shape[1]} columns, got {len(given)}"
            )
        relations = tuple(self._relation(f"relations[{j}]", relation) for j, relation in enumerate(given))
        self._set("relations", relations)
        largest = max(max(map(max, relation)) for relation in relations)
        self._settle_alphabet(max(largest, int(self.data.max())))
        for j, relation in enumerate(relations):
            for t, values in enumerate(relation):
                if max(values) >= self.alphabet:
                    raise InputError(
                        f"relations[{j}][{t}]: symbol {max(values)} is outside "
                        f"the alphabet 0..{self.alphabet - 1}"
                    )

    def _relation(self, place: str, relation: object) -> Relation:
        tuples = []
        for t, given in enumerate(validate.sequence(place, relation, "tuples")):
            at = f"{place}[{t}]"
            values = validate.sequence(at, given, "symbols")
            if len(values) != self.k:
                raise InputError(f"{at}: expected k = {validate.show(self.k)} symbols, got {len(values)}")
            tuples.append(tuple(validate.symbol(at, value) for value in values))
        if not tuples:
            raise InputError(f"{place}: empty; a relation needs at least one tuple")
        return tuple(tuples)

    def to_dict(self) -> dict[str, Any]:
        relations = [[list(values) for values in relation] for relation in self.relations]
        return {**super().to_dict(), "relations": relations}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LowRank(Problem):
    """Drop at most `outliers` rows, and write the rest as GF(`field`) combinations of `rank` vectors.

    `field` is a prime. A solution has a `basis` and `coefficients`. `Problem` describes `data` and `budget`.

    >>> import fptsolve
    >>> fptsolve.solve(LowRank([[1, 1, 0], [0, 1, 1], [1, 0, 1]], rank=2)).cost
    0
    """

    name = "low-rank"

    rank: int
    field: int = 2

    @property
    def alphabet(self) -> int:
        return self.field

    def _check_symbols(self) -> None:
        self._set("field", validate.prime("field", self.field))
        validate.within_alphabet(self.data, self.field, f"GF({self.field}), which is")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BooleanRank(Problem):
    """Drop at most `outliers` rows, and write each of the rest as the OR of some of `rank` vectors.

    This is Boolean matrix factorisation. A solution has a `basis` and `coefficients`. `Problem` describes
    `data` and `budget`.

    >>> import fptsolve
    >>> fptsolve.solve(BooleanRank([[1, 1, 0], [0, 1, 1], [1, 1, 1]], rank=2)).cost
    0
    """

    name = "boolean-rank"
    alphabet: ClassVar[int] = 2

    rank: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProjectiveClustering(Problem):
    """Drop at most `outliers` rows, and fit the rest with `k` GF(2) subspaces of dimension `rank`.

    A solution has `labels`, `bases` and `coefficients`. `Problem` describes `data` and `budget`.

    >>> import fptsolve
    >>> fptsolve.solve(ProjectiveClustering([[1, 0], [0, 1], [1, 1]], k=2, rank=1)).cost
    1
    """

    name = "projective-clustering"
    alphabet: ClassVar[int] = 2

    k: int
    rank: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SparseClustering(_CenterProblem):
    """Cluster the rows around at most `k` centers that differ from each other in at most `features` columns.

    Every column counts towards the cost, so the chosen columns are those on which the clusters gain most
    over one cluster. A solution has `labels` and whole `centers`. `outliers` must be 0.

    >>> import fptsolve
    >>> problem = SparseClustering([[0, 0, 0], [0, 0, 0], [1, 1, 0], [1, 1, 1]], k=2, features=2)
    >>> fptsolve.solve(problem).cost
    1
    """

    name = "sparse-clustering"

    features: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("features", validate.integer("features", self.features, least=0))
        if self.outliers:
            raise InputError(
                f"outliers: sparse-clustering leaves nothing out, so expected 0, got {self.outliers}; "
                "`features` says in how many columns the centers may differ"
            )


PROBLEMS: Mapping[str, type[Problem]] = {
    kind.name: kind
    for kind in (
        FeatureSelection,
        Clustering,
        ConstrainedClustering,
        LowRank,
        BooleanRank,
        ProjectiveClustering,
        SparseClustering,
    )
}

PAPER_PROBLEMS = tuple(name for name in PROBLEMS if name != SparseClustering.name)
"""The six of the paper. A user's solver meets any other only when it is asked for by name."""


def from_dict(document: Mapping[str, Any]) -> Problem:
    """The problem that a JSON document describes.

    >>> from_dict({"problem": "clustering", "data": [[0, 2], [1, None]], "k": 1}).alphabet
    3
    """
    if not isinstance(document, Mapping):
        raise InputError(f"instance: expected a JSON object, got {validate.show(document)}")
    validate.format_version(document)
    name = document.get("problem")
    if not isinstance(name, str) or name not in PROBLEMS:
        cause = f"unknown problem {validate.show(name)}" if "problem" in document else "the key is missing"
        raise InputError(f"problem: {cause}; the problems are {', '.join(PROBLEMS)}")
    fields = dataclasses.fields(PROBLEMS[name])
    values = validate.keys(
        name,
        document,
        allowed=["format", "problem", *(field.name for field in fields)],
        required=[field.name for field in fields if field.default is dataclasses.MISSING],
    )
    return PROBLEMS[name](**{key: value for key, value in values.items() if key not in ("format", "problem")})
