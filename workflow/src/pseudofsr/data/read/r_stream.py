"""R's serialisation format, as "R Internals" describes it, parsed into a tree of nodes.

Objects have no stated size, so reaching a table means walking through all that was saved before
it. The `rdata` package stops at parts of fitted models and at raw vectors, which workspaces often
hold. Here everything is walked through, and only data are kept.
"""

import codecs
import enum
import io
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pseudofsr.data import limits


class Kind(enum.IntEnum):
    """R's own numbers for its types, and for the marks in a stream."""

    SYMBOL = 1
    PAIRLIST = 2
    CLOSURE = 3
    ENVIRONMENT = 4
    PROMISE = 5
    CALL = 6
    SPECIAL = 7
    BUILTIN = 8
    CHARS = 9
    LOGICAL = 10
    INTEGER = 13
    REAL = 14
    COMPLEX = 15
    STRINGS = 16
    DOTS = 17
    LIST = 19
    EXPRESSION = 20
    BYTECODE = 21
    POINTER = 22
    WEAK_REFERENCE = 23
    RAW = 24
    S4 = 25
    COMPACT = 238  # ALTREP
    CODE_PAIRLIST_WITH_ATTRIBUTES = 239
    CODE_CALL_WITH_ATTRIBUTES = 240
    BASE_ENVIRONMENT = 241
    EMPTY_ENVIRONMENT = 242
    CODE_REFERENCE = 243
    CODE_DEFINITION = 244
    PERSISTENT = 247
    PACKAGE = 248
    NAMESPACE = 249
    BASE_NAMESPACE = 250
    MISSING_ARGUMENT = 251
    UNBOUND = 252
    GLOBAL_ENVIRONMENT = 253
    NULL = 254
    REFERENCE = 255


PAIRED = {Kind.PAIRLIST, Kind.CLOSURE, Kind.PROMISE, Kind.CALL, Kind.DOTS}
CODE_WITH_ATTRIBUTES = {Kind.CODE_PAIRLIST_WITH_ATTRIBUTES, Kind.CODE_CALL_WITH_ATTRIBUTES}
CODE_PAIRED = {Kind.PAIRLIST, Kind.CALL, Kind.CODE_DEFINITION, *CODE_WITH_ATTRIBUTES}
# An object starts with an integer that holds its kind and these flags.
KIND_BITS, HAS_ATTRIBUTES, HAS_TAG, IS_LATIN1 = 0xFF, 1 << 9, 1 << 10, 1 << 14
MISSING_INTEGER = -(2**31)


@dataclass(eq=False, slots=True)
class Node:
    kind: Kind
    # An array, with missing integers masked; a list of strings, of nodes or of (name, node); an
    # environment's dict; a symbol's name; or None for what holds no data.
    value: Any = None
    attributes: dict[str, "Node"] = field(default_factory=dict)


def parse(content: bytes, file: str) -> Node:
    """The object of an .rds file, or a workspace as a pairlist."""
    stream = io.BytesIO(content)
    if content.startswith(b"RD"):
        stream.readline()
    source = _Ascii(stream) if stream.readline() == b"A\n" else _Binary(stream)
    version, _, _ = source.numbers("i4", 3)
    if version == 3:
        source.text(source.integer())  # the session's encoding
    return _Parser(source, file, len(content)).node()


def pairs(node: Node) -> dict[str, Node]:
    """The entries of a pairlist: R's form for attributes, workspaces and environments."""
    return dict(node.value) if node.kind is Kind.PAIRLIST else {}


class _Binary:
    def __init__(self, stream: io.BytesIO) -> None:
        self._stream = stream

    def text(self, size: int) -> bytes:
        content = self._stream.read(size)
        if len(content) != size:
            raise EOFError("it ends inside an object")
        return content

    def integer(self) -> int:
        return int.from_bytes(self.text(4), signed=True)

    def numbers(self, dtype: str, length: int) -> np.ndarray:
        return np.frombuffer(self.text(length * np.dtype(dtype).itemsize), ">" + dtype)

    def skip_raw(self, length: int) -> None:
        self.text(length)


class _Ascii:
    """What `ascii = TRUE` writes: a value on each line."""

    def __init__(self, stream: io.BytesIO) -> None:
        self._stream = stream

    def _line(self) -> bytes:
        line = self._stream.readline()
        if not line:
            raise EOFError("it ends inside an object")
        return line.rstrip(b"\r\n")

    def text(self, size: int) -> bytes:
        return codecs.decode(self._line().replace(rb"\?", b"?"), "unicode_escape").encode("latin1")

    def integer(self) -> int:
        line = self._line()
        return MISSING_INTEGER if line == b"NA" else int(line)

    def _real(self) -> float:
        line = self._line()
        return np.nan if line == b"NA" else float(line)

    def numbers(self, dtype: str, length: int) -> np.ndarray:
        read = self.integer if dtype == "i4" else self._real
        return np.array([read() for _ in range(length)], dtype)

    def skip_raw(self, length: int) -> None:
        for _ in range(length):
            self._line()


class _Parser:
    def __init__(self, source: _Binary | _Ascii, file: str, size: int) -> None:
        self._source, self._file = source, file
        self._size = size  # in bytes; it grows with each compact vector that is written out
        self._n_deferred_strings = 0
        self._shared: list[Node] = []  # what later objects may refer to by number

    def node(self, flags: int | None = None) -> Node:
        flags = self._source.integer() if flags is None else flags
        kind = Kind(flags & KIND_BITS)
        if kind is Kind.REFERENCE:
            return self._shared[(flags >> 8 or self._source.integer()) - 1]
        if kind in PAIRED:
            return self._pairlist(flags)
        if kind is Kind.ENVIRONMENT:
            return self._environment()
        if kind is Kind.COMPACT:
            return self._compact()
        node = Node(kind)
        self._fill(node, flags)
        if flags & HAS_ATTRIBUTES:
            node.attributes = pairs(self.node())
        return node

    def _fill(self, node: Node, flags: int) -> None:
        source = self._source
        match node.kind:
            case Kind.CHARS | Kind.SPECIAL | Kind.BUILTIN:
                size = source.integer()
                node.value = "" if size < 0 else _decoded(source.text(size), flags)
            case Kind.SYMBOL:
                node.value = self.node().value
                self._shared.append(node)
            case Kind.INTEGER | Kind.LOGICAL:
                values = source.numbers("i4", self._length())
                missing = values == MISSING_INTEGER
                values = values.astype(bool if node.kind is Kind.LOGICAL else np.int32)
                node.value = np.ma.array(values, mask=missing) if missing.any() else values
            case Kind.REAL:
                node.value = source.numbers("f8", self._length())
            case Kind.STRINGS:
                node.value = [self.node().value for _ in range(self._length())]
            case Kind.LIST | Kind.EXPRESSION:
                node.value = [self.node() for _ in range(self._length())]
            case Kind.COMPLEX:
                source.numbers("f8", 2 * self._length())
            case Kind.RAW:
                source.skip_raw(self._length())
            case Kind.BYTECODE:
                source.integer()  # the number of parts that recur
                self._skip_bytecode()
            case Kind.PERSISTENT | Kind.PACKAGE | Kind.NAMESPACE:
                source.integer()  # always 0
                self._skip(source.integer())
                self._shared.append(node)
            case Kind.POINTER:
                self._shared.append(node)
                self._skip(2)
            case Kind.WEAK_REFERENCE:
                self._shared.append(node)

    def _length(self) -> int:
        length = self._source.integer()
        if length < 0:  # over 2**31, and so beyond the limit on a file's size
            raise ValueError("a vector has an impossible length")
        return length

    def _pairlist(self, flags: int) -> Node:
        """Read a pairlist in a loop. Recursion would overflow in a workspace of 1,000 objects."""
        node = Node(Kind(flags & KIND_BITS), [])
        while flags & KIND_BITS in PAIRED:
            if flags & HAS_ATTRIBUTES:
                node.attributes |= pairs(self.node())
            name = self.node().value if flags & HAS_TAG else ""
            node.value.append((name, self.node()))
            flags = self._source.integer()
        if (last := self.node(flags)).kind is not Kind.NULL:
            node.value.append(("", last))
        return node

    def _environment(self) -> Node:
        node = Node(Kind.ENVIRONMENT, {})
        self._shared.append(node)
        self._source.integer()  # whether it is locked
        _, frame, hashed, attributes = (self.node() for _ in range(4))
        for bucket in [frame, *(hashed.value or [])]:
            node.value |= pairs(bucket)
        node.attributes = pairs(attributes)
        return node

    def _compact(self) -> Node:
        """Expand a vector stored as a rule, such as 1:n. A few bytes can stand for gigabytes."""
        about, state, attributes = (self.node() for _ in range(3))
        name = about.value[0][1].value
        if name in ("compact_intseq", "compact_realseq"):
            length, start, step = map(int, state.value)
            self._size += 8 * max(length, 0)
            limits.check(self._file, limits.PARSED_IN_MEMORY, self._size)
            kind, dtype = (Kind.INTEGER, "i4") if name == "compact_intseq" else (Kind.REAL, "f8")
            node = Node(kind, np.arange(start, start + length * step, step, dtype=dtype))
        elif name == "deferred_string":
            (_, numbers), (_, penalty) = state.value
            self._n_deferred_strings += len(numbers.value)
            limits.check(self._file, "different pieces of text", self._n_deferred_strings)
            scipen = int(penalty.value[0])
            node = Node(Kind.STRINGS, [_as_character(x, scipen) for x in numbers.value.tolist()])
        elif name.startswith("wrap_"):
            wrapped = state.value[0][1]
            node = Node(wrapped.kind, wrapped.value)
        else:
            node = Node(Kind.COMPACT)  # a class that some package defines, which is not read
        node.attributes = pairs(attributes)
        return node

    def _skip(self, n_objects: int) -> None:
        for _ in range(n_objects):
            self.node()

    def _skip_bytecode(self) -> None:
        self.node()  # the instructions; their constants follow
        for _ in range(self._source.integer()):
            kind = self._source.integer()
            if kind == Kind.BYTECODE:
                self._skip_bytecode()
            else:
                self._skip_constant(kind)

    def _skip_constant(self, kind: int) -> None:
        while kind in CODE_PAIRED:
            if kind == Kind.CODE_DEFINITION:
                self._source.integer()  # its number
                kind = self._source.integer()
            if kind in CODE_WITH_ATTRIBUTES:
                self.node()
            self.node()  # the tag
            self._skip_constant(self._source.integer())
            kind = self._source.integer()
        if kind == Kind.CODE_REFERENCE:
            self._source.integer()
        else:
            self.node()


def _decoded(content: bytes, flags: int) -> str:
    if not flags & IS_LATIN1:
        try:
            return content.decode()
        except UnicodeDecodeError:
            pass  # unmarked text from a Windows session
    return content.decode("cp1252", errors="replace")


def _as_character(number: float | None, scipen: int) -> str:
    """A number as R's as.character writes it, given R's option `scipen`."""
    if number is None or number != number:
        return ""
    if isinstance(number, int):
        return str(number)
    rounded = float(f"{number:.15g}")
    fixed = np.format_float_positional(rounded, trim="-")
    scientific = np.format_float_scientific(rounded, trim="-")
    return scientific if len(fixed) > len(scientific) + scipen else fixed
