"""Lets kernels hand a large named tuple to their functions by its address.

numba passes a tuple word by word, and a fleet's three have over 400 words. Writing that out for every call
took most of the time of compiling. This extends numba with a type for the address, whose fields are read as
the tuple's are.
"""

from typing import Any, TypeVar

from llvmlite.binding import create_target_data
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

Fields = TypeVar("Fields", bound=tuple[Any, ...])


def by_reference(fields: Fields) -> Fields:
    """The same named tuple, but cheap to pass on. A kernel must not return it, nor unpack it."""
    return fields


class _Reference(types.Type):
    """The address of a named tuple that is on a kernel's stack."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference to {target.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return "reference", (self.target,)


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        self._tuple_type = manager.lookup(reference.target).get_value_type()
        super().__init__(manager, reference, self._tuple_type.as_pointer())

    def from_argument(self, builder: Any, argument: Any) -> Any:
        """Tell LLVM that nothing writes to the tuple, so that a loop need read each field only once."""
        layout = create_target_data(builder.module.data_layout)
        argument.add_attribute("noalias")
        argument.attributes.dereferenceable = self._tuple_type.get_abi_size(layout)
        return argument


@type_callable(by_reference)
def _type_of_call(typing_context: Any) -> Any:
    return lambda fields: _Reference(fields)


@lower_builtin(by_reference, types.Any)
def _take_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


@infer_getattr
class _TypeOfField(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        target = reference.target
        return target[target.fields.index(name)] if name in target.fields else None


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, address, 0, reference.target.fields.index(name)))
