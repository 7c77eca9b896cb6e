"""What all tables of a config have in common."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

# Wide enough for any motor, and narrow enough that squares and products stay within a C float.
Number = Annotated[float, Field(ge=-1e12, le=1e12)]
Positive = Annotated[float, Field(ge=1e-12, le=1e12)]
NonNegative = Annotated[float, Field(ge=0, le=1e12)]
Matrix = list[list[Number]]


class Section(BaseModel):
    """A TOML table: no unknown keys, no NaN, and no text taken for a number."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)

    def settings(self, *leave_out: str) -> dict[str, Any]:
        """Return the keys that differ from their defaults, so that a key added later changes no hash."""
        return self.model_dump(exclude_defaults=True, exclude=set(leave_out))

    def given(self, *keys: str) -> list[str]:
        """Return those of the keys that the file sets."""
        return [key for key in keys if key in self.model_fields_set]

    def at_most_one(self, *keys: str) -> None:
        """Refuse keys that contradict each other."""
        if len(given := self.given(*keys)) > 1:
            raise ValueError(f"{' and '.join(given)} exclude each other.\nKeep one of them.")

    def refuse(self, *keys: str, unless: str) -> None:
        """Refuse keys that would be ignored."""
        if given := self.given(*keys):
            raise ValueError(f"{given[0]} has no effect unless {unless}.\nRemove it, or change that setting.")
