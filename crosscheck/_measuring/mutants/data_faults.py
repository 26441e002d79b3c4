"""Faults in how the data is stored, merged and counted."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from crosscheck._measuring.mutants.textbook import Array, Textbook


class UnknownAsZero(Textbook):
    """Reads a missing entry as the symbol 0."""

    def entries(self) -> Array:
        return self.problem.data.clip(0)


class UnknownAsMismatch(Textbook):
    """Charges for each missing entry."""

    def mismatches(self, row: Array, table: Array) -> Array:
        return np.where(row != table, 1, 0)


class TwoBitSymbols(Textbook):
    """Packs each symbol into two bits."""

    def entries(self) -> Array:
        return np.where(self.problem.data < 0, -1, self.problem.data & 3)


class ByteSymbols(Textbook):
    """Stores each symbol in a byte."""

    def entries(self) -> Array:
        return np.where(self.problem.data < 0, -1, self.problem.data.astype(np.uint8).astype(np.int64))


class DenseSymbols(Textbook):
    """Assumes that the n symbols that occur are 0 .. n-1."""

    def symbols(self) -> Sequence[int]:
        return range(len(super().symbols()))


class NumericDistance(Textbook):
    """Measures the difference between two symbols, not whether they differ."""

    def mismatches(self, row: Array, table: Array) -> Array:
        return np.where(row < 0, 0, abs(row - table))


class WholeBytes(Textbook):
    """Rounds the number of bytes in a packed row down."""

    def mismatches(self, row: Array, table: Array) -> Array:
        wrong = super().mismatches(row, table)
        wrong[:, max(1, len(row) // 8) * 8 :] = 0
        return wrong


class OneWord(Textbook):
    """Packs a row into one 64-bit word."""

    def mismatches(self, row: Array, table: Array) -> Array:
        wrong = super().mismatches(row, table)
        wrong[:, 64:] = 0
        return wrong


class SignBit(Textbook):
    """Counts the bits of each 64-bit word without its sign bit."""

    def mismatches(self, row: Array, table: Array) -> Array:
        wrong = super().mismatches(row, table)
        wrong[:, 63::64] = 0
        return wrong


class FirstWordKey(Textbook):
    """Merges the rows that agree in their first 64 columns."""

    def key(self, row: Array) -> Hashable:
        return row[:64].tobytes()


class BitKey(Textbook):
    """Merges rows by their packed bits, to which all nonzero symbols are alike."""

    def key(self, row: Array) -> Hashable:
        return np.packbits([row > 0, row < 0]).tobytes()


class SkipsZeroRows(Textbook):
    """Takes a zero row to be free, as it is in the rank problems, in the clusterings too."""

    def grouped(self) -> list[list[int]]:
        return [group for group in super().grouped() if self.data[group[0]].any()]


class LastBlock(Textbook):
    """Reads the rows in blocks of 256, and forgets a last block that is not full."""

    def grouped(self) -> list[list[int]]:
        read = max(1, len(self.data) // 256) * 256
        return [kept for group in super().grouped() if (kept := [i for i in group if i < read])]


class NoWeights(Textbook):
    """Merges equal rows and counts each group once."""

    def weight(self, copies: int) -> int:
        return min(copies, 1)


class ByteWeights(Textbook):
    """Counts the copies of a row in a byte."""

    def weight(self, copies: int) -> int:
        return copies % 256


class ByteCounters(Textbook):
    """Keeps each column's running cost in a byte."""

    def counters(self, shape: tuple[int, ...]) -> Array:
        return np.zeros(shape, np.uint8)


class ByteTotal(Textbook):
    """Adds the columns' costs up in a byte that saturates."""

    def bounds(self, costs: Array, depth: int) -> Array:
        return super().bounds(costs, depth).clip(max=255)


class NeverSplits(Textbook):
    """Drops all the copies of a row or none."""

    def drops(self, copies: int, outliers: int) -> Iterable[tuple[int, int]]:
        return [move for move in super().drops(copies, outliers) if move[0] in (0, copies)]


class SplitsGreedily(Textbook):
    """Drops as many copies of a row as it still can, or none."""

    def drops(self, copies: int, outliers: int) -> Iterable[tuple[int, int]]:
        return [move for move in super().drops(copies, outliers) if move[0] in (0, min(copies, outliers))]


class GroupIsOneOutlier(Textbook):
    """Counts all the copies of a row as one outlier."""

    def drops(self, copies: int, outliers: int) -> Iterable[tuple[int, int]]:
        return [(0, outliers), (copies, outliers - 1)] if outliers else [(0, 0)]


class UnsortedOutliers(Textbook):
    """Lists the outliers in the order in which it chose them."""

    def outliers(self, found: list[int]) -> list[int]:
        return found


class OutlierMask(Textbook):
    """Holds the outliers in a 64-bit mask, whose shifts wrap around."""

    def outliers(self, found: list[int]) -> list[int]:
        return sorted({at % 64 for at in found})
