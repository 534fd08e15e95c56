import pytest

from synspec.spec.anatomy import GROUPS, body_part
from synspec.spec.builtin import translations, vocabulary
from synspec.spec.labels import readings
from synspec.spec.muscles import in_order


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("Voltage.RTA", "tibialis_anterior right"),
        ("R_tibialis_anterior", "tibialis_anterior right"),
        ("Right Biceps Femoris Caput Longu", "biceps_femoris right"),
        ("L Tib Ant", "tibialis_anterior left"),
        ("sEMG_SO", "soleus None"),
        ("RF", "rectus_femoris None"),
        ("LRF", "rectus_femoris left"),
        ("LeftVastusLat", "vastus_lateralis left"),
        ("R GASTROCNEMIUS MEDIAL HEAD: EMG 4", "gastrocnemius_medialis right"),
        ("TIB.ANT. LT, uV", "tibialis_anterior left"),
        ("Imported Analog EMG - Glut Med R", "gluteus_medius right"),
        ("Lat Gastrocn", "gastrocnemius_lateralis None"),
        ("RF_L", "rectus_femoris left"),
        ("BF_L", "biceps_femoris left"),
        ("SOL", "soleus None, soleus left"),
        ("SOLr", "soleus right"),
        ("TAL", "tibialis_anterior left"),
        ("ES L3", "erector_spinae None"),
        ("L3 TA", "tibialis_anterior left"),
        ("Left shank - Soleus", "soleus left"),
        ("Noraxon Ultium-TIB.ANT. RT (uV)", "tibialis_anterior right"),
        ("Vasto laterale sinistro", "vastus_lateralis left"),
        ("R SOLEUS: ACC.X 1", ""),
        ("R SOLEUS: Mag X 1", ""),
        ("Add Mag R", "adductor_magnus right"),
        ("GM_D", ""),
        ("TiAn_r", "tibialis_anterior right"),
        ("GaMe_l", "gastrocnemius_medialis left"),
        ("R Hams", "hamstrings right"),
        ("rightexternaloblique", "obliquus_externus right"),
        ("semg LT LAT.V", "vastus_lateralis left"),
        ("LAT (V)", "latissimus_dorsi None"),
        ("Quads", "quadriceps None"),
        ("LGAS", "gastrocnemius_lateralis None, gastrocnemius left"),
        ("Droit fémoral gauche", "rectus_femoris left"),
        ("Tensor de la fascia lata izq", "tensor_fasciae_latae left"),
        ("M. gastrocnemius medialis re", "gastrocnemius_medialis right"),
        ("aeusserer Wadenmuskel links", "gastrocnemius_lateralis left"),
        *((label, "") for label in ("Resp", "Load", "Gluteus minimus", "Soleus.Force")),
        ("RBIC", "biceps_femoris right, biceps_brachii right"),
        ("GM", "gluteus_maximus None, gluteus_medius None, gastrocnemius_medialis None"),
        *((label, "") for label in ("EMG 3", "Force.Fx1", "LGRF", "R", "Time", "RHEE", "")),
    ],
)
def test_labels_are_read(label, expected):
    assert ", ".join(f"{r.muscle} {r.side}" for r in readings(label)) == expected


def test_a_label_may_name_the_other_side():
    names = [readings(label)[0].name_for("left") for label in ("sEMG_LDI", "sEMG_LDC", "RSOL")]
    assert names == ["longissimus", "longissimus_contra", "soleus_contra"]


@pytest.mark.parametrize(
    ("label", "description", "expected"),
    [
        ("RLAT", "Right Lateral Hamstring", "biceps_femoris right"),
        ("RBIC", "Biceps brachii", "biceps_brachii right"),
        ("RVM", "Right quadriceps", "vastus_medialis right"),
        ("EMG 3", "EMG of the left soleus muscle", "soleus left"),
        ("EMG 3 left", "soleus", "soleus left"),
        ("RTA", "Analog EMG::Voltage [2,1]", "tibialis_anterior right"),
        ("RTA", "Left soleus", "tibialis_anterior right, soleus left"),
    ],
)
def test_a_description_settles_a_label_or_contradicts_it(label, description, expected):
    assert ", ".join(f"{r.muscle} {r.side}" for r in readings(label, description)) == expected


def test_every_name_is_read_as_its_muscle():
    for muscle, aliases in vocabulary().items():
        assert [r.muscle for r in readings(muscle)] == [muscle]
        for name in (*aliases, *translations().get(muscle, ())):
            assert muscle in [r.muscle for r in readings(name)], name


def test_groups_and_translations_are_of_known_muscles():
    assert {*translations(), *GROUPS} <= vocabulary().keys()
    assert all({body_part(m) for m in GROUPS[group]} == {body_part(group)} for group in GROUPS)


def test_a_group_sorts_as_it_did_when_a_protocol_had_to_add_it():
    names = ("soleus", "abdomen", "hamstrings", "own", "quadriceps")
    assert in_order(names[::-1]) == names
