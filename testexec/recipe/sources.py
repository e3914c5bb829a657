"""The grammar of what a step forces: levels, sweeps, searches and pulses."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    model_validator,
)

from testexec.base.errors import Mistake
from testexec.base.fields import (
    Expression,
    Name,
    Names,
    Section,
    require_one_of,
)


class Force(Section):
    """A forced pad has a source of either voltage or current."""

    v: Expression | None = Field(
        default=None, description="The pad is held at this voltage, in V. Give either `v` or `i`."
    )
    i: Expression | None = Field(
        default=None,
        description="This current, in A, is forced into the pad. Give either `v` or `i`.",
    )
    limit: Expression | None = Field(
        default=None,
        description="The source never passes this limit, its compliance, which is in A for a "
        "voltage and in V for a current. `check` refuses a source that has none.",
    )

    @model_validator(mode="after")
    def _one_quantity(self) -> Self:
        require_one_of(self, "v", "i")
        return self


class Switch(Section):
    """A switch takes the sources off the pads that it names. Other pads stay as they are."""

    ground: Names = Field(default=(), description="These pads are connected to ground.")
    float: Names = Field(default=(), description="These pads are disconnected.")


class Span(Section):
    """A span gives `start` and `stop` with one way to space the points, or `values` alone."""

    start: Expression | None = Field(
        default=None,
        description="The first point lies here, in V or A for a sweep and in s for samples.",
    )
    stop: Expression | None = Field(
        default=None, description="The last point lies here, in the unit of `start`."
    )
    step: Expression | None = Field(
        default=None,
        description="The points lie this far apart, in the unit of `start`. They must land on "
        "`stop`, and the sign is ignored.",
    )
    points: Expression | None = Field(
        default=None, description="There are this many evenly spaced points, both ends included."
    )
    per_decade: Expression | None = Field(
        default=None,
        description="The points are spaced logarithmically, with this many in each decade. The "
        "span must not touch or cross zero.",
    )
    values: tuple[Expression, ...] | None = Field(
        default=None,
        min_length=1,
        description="The points are exactly these, in this order. A sweep takes one trigger for "
        "each.",
    )

    @model_validator(mode="after")
    def _one_spacing(self) -> Self:
        require_one_of(self, "step", "points", "per_decade", "values")
        if [self.start, self.stop].count(None) != (2 if self.values else 0):
            raise Mistake("the sweep's ends are unclear", "give start and stop, or values alone")
        return self


class Follower(Section):
    """A follower is a second source, at `ratio` times the swept level plus `offset`."""

    pad: str = Field(
        description="The second source is on this pad. It forces the same quantity as the swept "
        "one."
    )
    ratio: Expression = Field(
        default="1", description="The swept level is multiplied by this plain number."
    )
    offset: Expression = Field(
        default="0", description="This is added to the product, in V or A as the swept level is."
    )
    limit: Expression | None = Field(
        default=None,
        description="The second source never passes this limit, which is in A for a voltage and "
        "in V for a current. `check` refuses a source that has none.",
    )


class Until(Section):
    """A sweep with `until` ends at the first point that meets it, or that is flagged."""

    reading: Name | None = Field(
        default=None,
        description="The step's reading of this name is watched. Without it, only a flagged "
        "point, such as one at compliance, ends the sweep.",
    )
    above: Expression | None = Field(
        default=None,
        description="The sweep ends once the reading's magnitude is this or more, in the "
        "reading's unit. Give either `above` or `below`.",
    )
    below: Expression | None = Field(
        default=None,
        description="The sweep ends once the reading's magnitude is this or less, in the "
        "reading's unit.",
    )

    @model_validator(mode="after")
    def _has_a_level(self) -> Self:
        if self.reading:
            require_one_of(self, "above", "below")
        elif self.above or self.below:
            raise Mistake("this names no reading", "write it like {reading: id, above: 1 uA}")
        return self


def _as_until(value: Any) -> Any:
    if isinstance(value, str) and value.lower() != "compliance":
        remedy = "write `compliance`, or a condition like {reading: id, above: 1 uA}"
        raise Mistake(f"a sweep cannot stop at '{value}'", remedy)
    return {} if isinstance(value, str) else value


class Ends(Section):
    """A search looks between these two levels."""

    start: Expression = Field(description="The search begins at this level, in V or A.")
    stop: Expression = Field(description="The search goes no farther than this level, in V or A.")


class Search(Section):
    """A search finds the level at which a reading meets a target, and measures there."""

    pad: str = Field(description="The source whose level is sought is on this pad.")
    v: Ends | None = Field(
        default=None, description="A voltage is sought between these ends. Give either `v` or `i`."
    )
    i: Ends | None = Field(
        default=None, description="A current is sought between these ends. Give either `v` or `i`."
    )
    limit: Expression | None = Field(
        default=None,
        description="The source never passes this limit, which is in A for a voltage and in V for "
        "a current. `check` refuses a source that has none.",
    )
    reading: Name = Field(
        description="The step's current or voltage reading of this name must meet the target."
    )
    target: Expression = Field(
        description="The reading must reach this value, in its own unit. If no level gives it, "
        "the step's readings have the status `not_found`."
    )
    resolution: Expression | None = Field(
        default=None,
        description="The search ends once it knows the level this closely, in V or A. Without it, "
        "that is 0.1 % of the span.",
    )
    follow: Follower | None = Field(
        default=None,
        description="A second source moves with the first. Without it, all other pads keep their "
        "bias.",
    )

    @model_validator(mode="after")
    def _one_quantity(self) -> Self:
        require_one_of(self, "v", "i")
        return self

    @property
    def as_sweep(self) -> "Sweep":
        spans: dict[str, Any] = {
            key: Span(start=ends.start, stop=ends.stop, points="2")
            for key, ends in (("v", self.v), ("i", self.i))
            if ends
        }
        return Sweep.model_construct(pad=self.pad, limit=self.limit, follow=self.follow, **spans)


class Pulse(Section):
    """A pulsed pad is at its forced or swept level only briefly, and is read then."""

    pad: str = Field(
        description="The source on this pad is pulsed. The pad must be forced or swept, and not "
        "`held`."
    )
    base: Expression = Field(
        default="0",
        description="The pad rests at this level between pulses, in V or A as its source is.",
    )
    width: Expression = Field(
        description="Each pulse lasts this long, in s, and the reading is taken at its end."
    )
    period: Expression = Field(
        description="One pulse starts this long after the one before, in s. It must be longer "
        "than `width`."
    )


class Sweep(Section):
    """A sweep steps one source through a span, and measures at each point."""

    pad: str = Field(description="The swept source is on this pad.")
    v: Span | None = Field(
        default=None,
        description="The pad's voltage goes through this span. Give either `v` or `i`.",
    )
    i: Span | None = Field(
        default=None,
        description="The current into the pad goes through this span. Give either `v` or `i`.",
    )
    limit: Expression | None = Field(
        default=None,
        description="The source never passes this limit, which is in A for a voltage and in V for "
        "a current. `check` refuses a source that has none.",
    )
    delay: Expression = Field(
        default="0", description="Each point waits this long before it is read, in s."
    )
    zero_once: bool = Field(
        default=False,
        description="The 2400s of an S450-style tester autozero only at the first point, which "
        "saves time and leaves that zero's noise in every point.",
    )
    stay_on: bool = Field(
        default=False,
        description="An S450-style tester keeps its sources on between the passes of this step, "
        "which saves time. Without it, each pass of `for_each`, `repeat` or `values` starts from "
        "zero.",
    )
    follow: Follower | None = Field(
        default=None,
        description="A second source moves with the first. Without it, all other pads keep their "
        "bias.",
    )
    until: (
        Annotated[
            Until, BeforeValidator(_as_until, json_schema_input_type=Until | Literal["compliance"])
        ]
        | None
    ) = Field(
        default=None,
        description="The sweep ends early at this condition, or with the word `compliance` at the "
        "first flagged point. Without it, the sweep goes on to its stop.",
    )

    @model_validator(mode="after")
    def _one_quantity(self) -> Self:
        require_one_of(self, "v", "i")
        if self.until and any(span and span.values for span in (self.v, self.i)):
            raise Mistake("a list of values cannot end early", "give start, stop and step")
        return self
