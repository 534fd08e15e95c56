"""Where the vocabulary's muscles lie, and which of them make up a group."""

from functools import cache
from typing import Literal, TypeAlias

from synspec.spec.builtin import vocabulary

BodyPart: TypeAlias = Literal["trunk", "leg", "shoulder", "arm"]

_HEADS = ("gastrocnemius_medialis", "gastrocnemius_lateralis")
_VASTI = ("vastus_medialis", "vastus_lateralis", "vastus_intermedius")
GROUPS: dict[str, tuple[str, ...]] = {
    "abdominals": ("rectus_abdominis", "obliquus_externus", "obliquus_internus"),
    "adductors": ("adductor_longus", "adductor_magnus", "gracilis"),
    "deltoideus": ("deltoideus_anterior", "deltoideus_medius", "deltoideus_posterior"),
    "erector_spinae": ("longissimus", "iliocostalis"),
    "gastrocnemius": _HEADS,
    "gluteals": ("gluteus_maximus", "gluteus_medius"),
    "hamstrings": (
        "biceps_femoris",
        "biceps_femoris_short_head",
        "semitendinosus",
        "semimembranosus",
    ),
    "peroneals": ("peroneus_longus", "peroneus_brevis"),
    "quadriceps": ("rectus_femoris", *_VASTI, "vasti"),
    "trapezius": ("trapezius_descendens", "trapezius_transversalis", "trapezius_ascendens"),
    "triceps_brachii": ("triceps_brachii_long_head", "triceps_brachii_lateral_head"),
    "triceps_surae": (*_HEADS, "gastrocnemius", "soleus"),
    "vasti": _VASTI,
    "wrist_extensors": ("extensor_carpi_radialis", "extensor_carpi_ulnaris"),
    "wrist_flexors": ("flexor_carpi_radialis", "flexor_carpi_ulnaris"),
}
# The first muscle of each part in the vocabulary.
_FIRST: dict[str, BodyPart] = {
    "erector_spinae": "trunk",
    "iliopsoas": "leg",
    "sternocleidomastoid": "shoulder",
    "deltoideus_anterior": "arm",
}


def overlap(one: str, other: str) -> bool:
    """Say whether two names are of one muscle, or of a group and a muscle in it."""
    return one == other or one in GROUPS.get(other, ()) or other in GROUPS.get(one, ())


@cache
def body_part(muscle: str) -> BodyPart:
    """Give the part of the body that a muscle or group of the vocabulary lies in."""
    names = list(vocabulary())
    place = names.index(GROUPS.get(muscle, (muscle,))[0])
    return [part for first, part in _FIRST.items() if names.index(first) <= place][-1]
