"""Named tuples that compiled functions pass by reference, which is far quicker to compile.

numba passes a tuple by value: about 700 machine words a call for AdaptiveR2's arrays. Here the
tuple is unpacked once, on entry from Python, and functions get its address. They read its fields as
usual, and a named tuple inside it is a reference too. The parts below are those of a new type in
numba's manual, under "Low-level extension API".

A function that takes a reference is optimised for size. numba optimises a function again in each
of its callers, so every unrolled or vectorised loop is paid for several times. A loop that needs
that treatment belongs in a function that takes plain arrays.
"""

from typing import Any, TypeVar

import numba
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate

Kind = TypeVar("Kind", bound=type)


def passed_by_reference(kind: Kind) -> Kind:
    """Decorate a class of named tuples, whose fields are arrays or tuples of them."""
    extending.typeof_impl.register(kind)(
        lambda value, _: _Reference(types.NamedTuple([*map(numba.typeof, value)], kind))
    )
    return kind


def _optimise_for_size(_context: Any) -> Any:
    """Call this in a compiled function that takes no reference, to treat it like one that does."""
    return types.void(), lambda _, builder, *__: builder.function.attributes.add("optsize")


optimise_for_size: Any = extending.intrinsic(_optimise_for_size)


class _Reference(types.Type):
    """The numba type of a pointer to a named tuple of the type `target`."""

    def __init__(self, target: Any) -> None:
        self.target, self.instance_class = target, target.instance_class
        super().__init__(f"Reference({target})")

    def field(self, name: str) -> tuple[int, Any]:
        """Return a field's position and type."""
        index = self.target.fields.index(name)
        kind = self.target[index]
        return index, _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@extending.register_model(_Reference)
class _Pointer(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)

    def from_argument(self, builder: Any, value: Any) -> Any:
        builder.function.attributes.add("optsize")
        return value


@extending.infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        return reference.field(name)[1] if name in reference.target.fields else None


@extending.lower_getattr_generic(_Reference)
def _read_field(_: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    index, kind = reference.field(name)
    address = cgutils.gep_inbounds(builder, pointer, 0, index)
    return address if isinstance(kind, _Reference) else builder.load(address)


@extending.unbox(_Reference)
def _unpack(reference: _Reference, whole: Any, c: Any) -> Any:
    """Write each array's address and shape to the stack, where they last as long as the call."""

    def store(kind: Any, value: Any, address: Any) -> None:
        if isinstance(kind, types.Array):
            c.pyapi.numba_array_adaptor(value, c.builder.bitcast(address, c.pyapi.voidptr))
            return
        for index, field in enumerate(kind.types):
            item = c.pyapi.tuple_getitem(value, index)
            store(field, item, cgutils.gep_inbounds(c.builder, address, 0, index))

    pointer = cgutils.alloca_once(c.builder, c.context.get_value_type(reference.target))
    store(reference.target, whole, pointer)
    return extending.NativeValue(pointer)
