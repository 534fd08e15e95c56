# Canonical muscle names, each with the other names that labs give it.
#
# Aliases only feed suggestions: a run never guesses a muscle from one. An alias listed under
# several muscles is ambiguous. One in capitals must be met exactly; the others may be clipped.
# Results list muscles in this file's order, and the random starts follow it, so the existing ones
# keep their order and a new one goes in the last part.

# Trunk
erector_spinae:
  [ES, ERS, ESP, ESRP, erector, paraspinal, paraspinals, lumbar ES, lumbar erector spinae]
longissimus: [LD, LDI, LONG, longissimus dorsi, longissimus thoracis, erector spinae longissimus]
iliocostalis: [ILC, iliocostalis lumborum]
multifidus: [MF, MULT, multifidi]
rectus_abdominis: [RA, RAB, REC, rectus, rectus abdominus]
obliquus_externus: [EO, OE, external oblique, obliquus externus abdominis]
obliquus_internus: [IO, OI, internal oblique, obliquus internus abdominis]
# Hip
iliopsoas: [IP, ILPS, psoas, iliacus]
gluteus_maximus: [GMAX, GMA, GMX, GLMAX, GM, MA, GF]
gluteus_medius: [GMED, GME, GMD, GLMED, GM, ME, MF]
tensor_fasciae_latae: [TFL, FL, tensor fascia lata, tensor fascia latae, tensor]
sartorius: [SAR, SART, SA]
adductor_longus: [AL, ADL, ADDL]
adductor_magnus: [AM, ADDM]
gracilis: [GRA, GRAC]
# Thigh
rectus_femoris: [RF, REC, REF, RFEM, RA, rectus]
vastus_medialis: [VM, VMO, VAM, VMED, VI, vastus medialis obliquus, vastus medialis oblique]
vastus_lateralis: [VL, VLO, VAL, VLAT, VE]
vastus_intermedius: [VI, VINT]
biceps_femoris:
  [BF, BIC, BIF, biceps, BFL, BFLH, BFCL, LH, lateral hamstrings, biceps femoris caput longum,
   biceps femoris caput longus, biceps femoris long head, biceps femoris longus, BIFEMLH]
biceps_femoris_short_head: [BFS, BFSH, BFCB, BIFEMSH, biceps femoris caput breve]
semitendinosus: [ST, SEMT, MH, MEH, medial hamstrings, semi tendinosus, semitendinous]
semimembranosus: [SM, SEMM, SEMB, semi membranosus]
# Shank and foot
tibialis_anterior: [TA, TIA, TIB, TIBA, JA, tibialis]
tibialis_posterior: [TP]
extensor_digitorum_longus: [EDL]
extensor_hallucis_longus: [EHL]
peroneus_longus: [PL, PERL, FL, fibularis longus]
peroneus_brevis: [PB, PERB, fibularis brevis]
gastrocnemius_medialis: [GM, MG, MGS, GAM, GASM, GCM, JI, gastrocnemius medial head]
gastrocnemius_lateralis: [GL, LG, LGS, GAL, GASL, GCL, JE, gastrocnemius lateral head]
gastrocnemius: [GAS, GAST, GCM, JUM, GEM]  # where the head is not known
soleus: [SO, SOL]
flexor_digitorum_longus: [FDL]
flexor_hallucis_longus: [FHL]
abductor_hallucis: [AH, ABH]
# Neck and shoulder
sternocleidomastoid: [SCM, sternocleidomastoideus]
splenius_capitis: [SPL, splenius]
trapezius_descendens: [UT, upper trapezius, trapezius superior]
trapezius_transversalis: [MT, middle trapezius, trapezius medius]
trapezius_ascendens: [LT, lower trapezius, trapezius inferior]
latissimus_dorsi: [LD, LAT, latissimus]
pectoralis_major: [PM, PEC, pectoralis]
serratus_anterior: [SA, SER, serratus]
supraspinatus: [SSP]
infraspinatus: [ISP, INF]
teres_major: [TM]
deltoideus_anterior: [AD, DA]
deltoideus_medius: [MD, DM, middle deltoid, medial deltoid, lateral deltoid]
deltoideus_posterior: [PD, DP]
# Arm and hand
biceps_brachii: [BB, BIC, biceps]
brachialis: [BRA]
triceps_brachii_long_head: [TBL, triceps longus, triceps long head, triceps brachii caput longum]
triceps_brachii_lateral_head:
  [TLAT, triceps lateralis, triceps lateral head, triceps brachii caput laterale]
brachioradialis: [BR, BRD]
pronator_teres: [PT]
flexor_carpi_radialis: [FCR]
flexor_carpi_ulnaris: [FCU]
flexor_digitorum_superficialis: [FDS]
extensor_carpi_radialis: [ECR]
extensor_carpi_ulnaris: [ECU]
extensor_digitorum: [ED, EDC, extensor digitorum communis]
abductor_pollicis_brevis: [APB]
first_dorsal_interosseous: [FDI]
abductor_digiti_minimi: [ADM]
# Groups, for an electrode whose muscle is not known more closely. A protocol may have added these
# names itself, so results list them as they list such names: last, by the alphabet.
abdominals: [ABS]
adductors: [ADD, hip adductors]
deltoideus: [DEL, deltoids]
gluteals: [GLU, gluteus, glutes, glutei]
hamstrings: [HAM, HAMS, ISC, ISCH]
peroneals: [PER, peroneus, peronei, fibularis]
quadriceps: [QUA, quads, quadriceps femoris]
trapezius: [TRAP, traps]
triceps_brachii: [TB, TRI, triceps]
triceps_surae: [TRI, triceps, calf]
vasti: [VAS, vastus]
wrist_extensors: [forearm extensors]
wrist_flexors: [forearm flexors]
