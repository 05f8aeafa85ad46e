"""numba's pipeline for users' code: it notes the line at which that fails, and keeps an endless loop within reach."""

import builtins
import dis
from pathlib import Path
from typing import Any

from llvmlite import ir as llvm
from numba import types
from numba.core import cgutils, ir
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.callconv import RETCODE_USEREXC
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.errors import NumbaError, TypingError
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

from mocolab.compiler import failures
from mocolab.compiler.failures import AXES, FILE, HOOK, INDICES, LINE, MOST_AXES, SHAPE, word_at
from mocolab.compiler.intrinsics import WORD, emit_python_call

_TURNS = 2**14  # of a `while` loop, between two calls of the hook
_PACKAGE = Path(__file__).parents[1]


class _NotingLower(Lower):
    def lower_inst(self, instruction: Any) -> None:
        first = len(self.function.blocks)
        try:
            super().lower_inst(instruction)
        except NumbaError as error:
            if "NRT required" not in str(error):
                raise
            is_given = any(isinstance(kind, types.List | types.Set) for kind in self.fndesc.argtypes)
            cause = "reflected list" if is_given else "NRT required"
            raise TypingError(cause, loc=instruction.loc) from None  # numba gives no place for this one
        if Path(instruction.loc.filename).is_relative_to(_PACKAGE) or isinstance(instruction, ir.Return):
            return
        for block in dict.fromkeys([*self.function.blocks[first:], self.builder.block]):
            if isinstance(block.terminator, llvm.Ret):  # a way out that is no `return`
                self._note_failure(instruction, block)

    def _note_failure(self, instruction: Any, block: Any) -> None:
        """The innermost function notes its line first, and that one stays."""
        builder, current = self.builder, self.builder.block
        status, block.terminator = block.instructions.pop().return_value, None
        builder.position_at_end(block)
        is_raised = builder.icmp_signed(">=", status, RETCODE_USEREXC)
        is_first = builder.and_(is_raised, cgutils.is_null(builder, builder.load(word_at(builder, LINE))))
        values = {FILE: WORD(failures.file_number(instruction.loc.filename)), LINE: WORD(instruction.loc.line)}
        for index, value in (values | self._indexing(instruction)).items():
            word = word_at(builder, index)
            builder.store(builder.select(is_first, value, builder.load(word)), word)
        builder.ret(status)
        builder.position_at_end(current)

    def _indexing(self, instruction: Any) -> dict[int, Any]:
        """The index and the shape, if an instruction indexes an array by whole numbers."""
        if isinstance(instruction, ir.SetItem | ir.StaticSetItem):
            array, access = instruction.target, instruction
        elif isinstance(instruction, ir.Assign) and getattr(instruction.value, "op", "") in (
            "getitem",
            "static_getitem",
        ):
            array, access = instruction.value.value, instruction.value
        else:
            return {}
        index = access.index if isinstance(access.index, ir.Var) else access.index_var
        if index is None or not isinstance(kind := self.typeof(array.name), types.Array):
            return {}
        is_tuple = isinstance(index_kind := self.typeof(index.name), types.BaseTuple)
        kinds = list(index_kind) if is_tuple else [index_kind]
        if kind.ndim > MOST_AXES or len(kinds) != kind.ndim or not all(isinstance(k, types.Integer) for k in kinds):
            return {}
        builder, value = self.builder, self.loadvar(index.name)
        indices = zip(cgutils.unpack_tuple(builder, value) if is_tuple else [value], kinds, strict=True)
        shape = cgutils.unpack_tuple(
            builder, self.context.make_array(kind)(self.context, builder, self.loadvar(array.name)).shape
        )
        whole = [self.context.cast(builder, one, of, types.int64) for one, of in indices]
        return {AXES: WORD(kind.ndim)} | dict(enumerate(whole, INDICES)) | dict(enumerate(shape, SHAPE))


class _InterruptibleLower(_NotingLower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self._while_loops = {  # by the id of its first block, the line at which each begins
            id(self.blocks[head]): min(self.blocks[label].terminator.loc.line for label in loop.body)
            for head, loop in compute_cfg_from_blocks(self.blocks).loops().items()
            if not any(self.blocks[head].find_exprs("iternext"))
        }

    def pre_block(self, block: Any) -> None:
        super().pre_block(block)
        if id(block) in self._while_loops:
            builder = self.builder
            turns = cgutils.alloca_once(builder, WORD)  # zero when the function begins
            builder.store(count := builder.add(builder.load(turns), WORD(1)), turns)
            with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.and_(count, WORD(_TURNS - 1)))):
                place = {FILE: failures.file_number(block.loc.filename), LINE: self._while_loops[id(block)]}
                for index, value in place.items():  # for as long as the hook runs, and for good if that raises
                    builder.store(WORD(value), word_at(builder, index))
                emit_python_call(self.context, builder, builder.load(word_at(builder, HOOK)))
                for index in place:
                    builder.store(WORD(0), word_at(builder, index))


@register_pass(mutates_CFG=True, analysis_only=False)
class _NotingLowering(NativeLowering):
    _name, lowering_class = "mocolab_noting_lowering", _NotingLower


@register_pass(mutates_CFG=True, analysis_only=False)
class _InterruptibleLowering(NativeLowering):
    _name, lowering_class = "mocolab_interruptible_lowering", _InterruptibleLower


class ProblemCompiler(CompilerBase):
    """For the functions of a user's problem."""

    lowering: Any = _NotingLowering

    def compile_extra(self, function: Any) -> Any:
        """numba gives no place for a name that is not defined."""
        known = function.__globals__.keys() | vars(builtins).keys()
        for step in dis.get_instructions(function):
            if step.opname == "LOAD_GLOBAL" and step.argval not in known:
                place = ir.Loc(function.__code__.co_filename, step.positions and step.positions.lineno)
                raise TypingError(f"name {step.argval!r} is not defined", loc=place)
        return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes[:] = [(self.lowering if s is NativeLowering else s, title) for s, title in pipeline.passes]
        pipeline.finalize()
        return [pipeline]


class AlgorithmCompiler(ProblemCompiler):
    """For a user's search."""

    lowering = _InterruptibleLowering
