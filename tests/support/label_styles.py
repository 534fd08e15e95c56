"""Invented labs, each of which labels its channels in a style of its own."""

# ruff: noqa: E501

import random
import re
from collections import Counter

import numpy as np

from synspec.drafting.channels import file_emg
from synspec.model.recording import Channel, Recording
from synspec.spec.anatomy import GROUPS

# The muscle; its codes; then its name in English, Spanish, Italian, French and German use.
# A name that starts with ? is of a muscle that the vocabulary lacks, and must stay unmapped.
LEG = """
tibialis_anterior;TA TIB;tibialis anterior;tibial anterior;tibiale anteriore;jambier antérieur
soleus;SO SOL;soleus;sóleo;soleo;soléaire
gastrocnemius_medialis;GM MG GAM;medial gastrocnemius;gemelo interno;gastrocnemio mediale;jumeau interne
gastrocnemius_lateralis;GL LG GAL;lateral gastrocnemius;gemelo externo;gastrocnemio laterale;jumeau externe
peroneus_longus;PL FL PER;peroneus longus;peroneo largo;peroneo lungo;long fibulaire
rectus_femoris;RF RA REC;rectus femoris;recto anterior;retto femorale;droit fémoral
vastus_medialis;VM VI VMO;vastus medialis;vasto interno;vasto mediale;vaste interne
vastus_lateralis;VL VE VLO;vastus lateralis;vasto externo;vasto laterale;vaste externe
biceps_femoris;BF LH BIC;biceps femoris;bíceps femoral;bicipite femorale;biceps fémoral
semitendinosus;ST MH SEM;semitendinosus;semitendinoso;semitendinoso;semi tendineux
gluteus_maximus;GM GX GMAX;gluteus maximus;glúteo mayor;grande gluteo;grand fessier
gluteus_medius;GM MF GMED;gluteus medius;glúteo medio;medio gluteo;moyen fessier
tensor_fasciae_latae;TF FL TFL;tensor fasciae latae;tensor fascia lata;tensore fascia lata;tenseur fascia lata
adductor_longus;AL AD ADD;adductor longus;aductor largo;adduttore lungo;long adducteur
erector_spinae;ES ES ERS;erector spinae;erector espinal;erettore spinale;érecteurs rachis
hamstrings;HS HA HAM;hamstrings;isquiotibiales;ischiocrurali;ischio jambiers
?gluteus_minimus;GN GI GMIN;gluteus minimus;glúteo menor;piccolo gluteo;petit fessier
?popliteus;PO PP POP;popliteus;poplíteo;popliteo;poplité
"""
ARM = """
biceps_brachii;BB BI BIC;biceps brachii;bíceps braquial;bicipite brachiale;biceps brachial
triceps_brachii;TB TR TRI;triceps brachii;tríceps braquial;tricipite brachiale;triceps brachial
deltoideus_anterior;AD DA DELA;anterior deltoid;deltoides anterior;deltoide anteriore;deltoïde antérieur
deltoideus_posterior;PD DP DELP;posterior deltoid;deltoides posterior;deltoide posteriore;deltoïde postérieur
trapezius_descendens;UT TS TRAP;upper trapezius;trapecio superior;trapezio superiore;trapèze supérieur
pectoralis_major;PM GP PEC;pectoralis major;pectoral mayor;grande pettorale;grand pectoral
latissimus_dorsi;LD GD LAT;latissimus dorsi;dorsal ancho;grande dorsale;grand dorsal
brachioradialis;BR BR BRD;brachioradialis;braquiorradial;brachioradiale;brachio radial
serratus_anterior;SA SA SER;serratus anterior;serrato anterior;dentato anteriore;dentelé antérieur
?palmaris_longus;PL PL PAL;palmaris longus;palmar largo;palmare lungo;long palmaire
?teres_minor;TN TN TMIN;teres minor;redondo menor;piccolo rotondo;petit rond
"""
SIDES = [
    [("R", "L"), ("r", "l"), ("Right", "Left"), ("RT", "LT")],
    [("der", "izq"), ("D", "I"), ("derecho", "izquierdo")],
    [("dx", "sx"), ("D", "S"), ("destro", "sinistro")],
    [("D", "G"), ("droit", "gauche"), ("R", "L")],
    [("re", "li"), ("rechts", "links"), ("R", "L")],
]
FRAMES = ["{}"] * 4 + ["Voltage.{}", "EMG_{}", "{}: EMG {n}", "{} (uV)", "EMG{n} {}", "Rig7 {}"]
# No EMG, by the signal; and what a spare input picks up, which only its label tells from EMG.
SLOW = ["RPM", "PM", "Angle", "L.Rad", "Fz1", "RTIB.X", "Lat", "Add", "Vel", "RHEE", "Tri", "LGRF"]
NOISY = ["RPM", "Resp", "Load", "Ref", "ECG", "Sync", "Mic", "AUX 1", "Long", "Gain", "RACC", "AP"]

_NOISE = np.random.default_rng(0).normal(size=(48, 1000))
_BURSTS = np.tile(np.repeat([0.05, 1.0], 250), 2)


def _spell(row, language, style, choice):
    muscle, codes, *names = row.split(";")
    if style == "code":
        return [codes.split()[min(choice, len(codes.split()) - 1)]]
    latin = muscle.lstrip("?").replace("_", " ")
    words = (latin if language == 4 or (language, choice) == (0, 0) else names[language]).split()
    size = {"pairs": 2, "threes": 3, "fours": 4}.get(style, 99)
    return [word[: max(size, 4 if len(words) == 1 else 0)].capitalize() for word in words]


def _mistyped(word, rng):
    at, letter = rng.randrange(1, len(word) - 1), rng.choice("aeioulmnrst")
    start, here, after, end = word[:at], word[at], word[at + 1], word[at + 2 :]
    return start + rng.choice([after, letter + after, here + letter + after, after + here]) + end


def _slipped(words, slip, rng):
    """Drop the vowels of all words, or make one typing error in every third name."""
    if slip == "vowels":
        return [word[0] + re.sub("[aeiouáéíóúü]", "", word[1:]) for word in words]
    long = [n for n, word in enumerate(words) if len(word) > 5]
    at = rng.choice(long) if slip == "typing" and long and rng.random() < 1 / 3 else None
    return [_mistyped(word, rng) if n == at else word for n, word in enumerate(words)]


def invent_lab(seed, slip=""):
    """Give a recording, and the muscle and side of each of its EMG channels by label.

    With a `slip`, "vowels" or "typing", the lab writes whole names in that way.
    """
    rng = random.Random(seed)
    table = (LEG if rng.random() < 0.8 else ARM).strip().splitlines()
    rows = rng.sample(table, rng.randint(5, 10))
    language, choice = rng.choice([0, 0, 0, 1, 2, 3, 4]), rng.randrange(3)
    style = rng.choice(["code", "code", "full", "full", "cut", "pairs", "threes", "fours"])
    style = "full" if slip else style
    # No label tells glúteo menor from glúteo medio, if both are spelt GlMe.
    known = [_spell(row, language, style, choice) for row in table if row[0] != "?"]
    rows = [r for r in rows if r[0] != "?" or _spell(r, language, style, choice) not in known]
    gap, frame = rng.choice([" ", "_", "", ".", "-"]), rng.choice(FRAMES)
    case = rng.choice([str, str, str.upper, str.lower])
    sides = rng.choice([[None], ["right"], ["left"], ["right", "left"], ["right", "left"]])
    side_words, before = rng.choice(SIDES[language]), rng.random() < 0.5
    side_gap = rng.choice([" ", "_", ""] if side_words == ("R", "L") else [" ", "_"])
    labelled = []
    for side in sides:
        for row in rows:
            words = _slipped(_spell(row, language, style, choice), slip, rng)
            name = gap.join(words)[: 13 if style == "cut" else 99]
            parts = [name] + ([side_words[side == "left"]] if side else [])
            label = case(side_gap.join(parts[::-1] if before else parts))
            labelled.append((frame.format(label, n=len(labelled) + 1), row.split(";")[0], side))
    counts = Counter(label for label, *_ in labelled)
    truth = {label: (muscle, side) for label, muscle, side in labelled if counts[label] == 1}
    signals = {label: _NOISE[n] * _BURSTS for n, label in enumerate(truth)}
    for n, label in enumerate(rng.sample(SLOW, 3)):
        signals.setdefault(label, np.sin(np.arange(1000) / (60 + n)) + 1e-3 * _NOISE[40 + n])
    for n, label in enumerate(rng.sample(NOISY, 3)):
        signals.setdefault(label, _NOISE[44 + n])
    return Recording(tuple(Channel(k, data, 1000.0, "V") for k, data in signals.items())), truth


def judge_labs(seeds, slip=""):
    """Count the known muscles and those mapped, and list the channels that are mapped wrongly."""
    known, mapped, wrong = 0, 0, []
    for seed in seeds:
        recording, truth = invent_lab(seed, slip)
        known += sum(muscle[0] != "?" for muscle, _ in truth.values())
        for label, verdict in file_emg(recording).labels.items():
            if verdict.doubt:
                continue
            match, (muscle, side) = verdict.matches[0], truth.get(label, ("", None))
            # A group that holds the muscle is right, and so is no side in a file of one side.
            sides = {side, None} if len({own for _, own in truth.values()}) == 1 else {side}
            if muscle in (match.muscle, *GROUPS.get(match.muscle, ())) and match.side in sides:
                mapped += 1
            else:
                wrong.append((seed, label, muscle, side, match.muscle, match.side))
    return known, mapped, wrong
