"""Handing a bundle of arrays to a step by its address.

Numba hands on a NamedTuple field by field, seven numbers to an array, which is slow to compile. A step reads
the fields of an address in the same way. It cannot know that a store leaves them alone, so a hot loop takes
its arrays from local names.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic, lower_getattr_generic, models, register_model


class _Address(types.NamedTuple):
    def __init__(self, bundle: Any) -> None:
        super().__init__(bundle.types, bundle.instance_class)
        self.bundle, self.name = bundle, f"address of {bundle.name}"


register_model(_Address)(
    lambda manager, kind: models.PrimitiveModel(
        manager, kind, manager.lookup(kind.bundle).get_value_type().as_pointer()
    )
)


@lower_getattr_generic(_Address)
def _field(context: Any, builder: Any, kind: Any, address: Any, name: str) -> Any:
    indices = [context.get_constant(types.int32, each) for each in (0, kind.fields.index(name))]
    return builder.load(builder.gep(address, indices, inbounds=True))


@intrinsic
def by_address(_: Any, bundle: Any) -> Any:
    """A NamedTuple as its address, which holds until the kernel returns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with builder.goto_entry_block():
            address = builder.alloca(arguments[0].type)
        builder.store(arguments[0], address)
        return address

    return _Address(bundle)(bundle), generate
