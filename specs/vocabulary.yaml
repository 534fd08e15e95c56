# Canonical muscle names, each with the other names that labs give it.
#
# Aliases only feed suggestions: a run never guesses a muscle from one. An alias listed under
# several muscles is ambiguous. Results list muscles in this file's order, and the random starts
# follow it, so a new muscle may go anywhere but the existing ones keep their order.

# Trunk
erector_spinae: [ES, ERS, ESP, erector, paraspinal, paraspinals, lumbar ES, lumbar erector spinae]
longissimus: [LD, LDI, LONG, longissimus dorsi, longissimus thoracis, erector spinae longissimus]
iliocostalis: [ILC, iliocostalis lumborum]
multifidus: [MF, MULT, multifidi]
rectus_abdominis: [RA, RAB, abdominal]
obliquus_externus: [EO, OE, external oblique, obliquus externus abdominis]
obliquus_internus: [IO, OI, internal oblique, obliquus internus abdominis]
# Hip
iliopsoas: [IP, ILPS, psoas, iliacus]
gluteus_maximus: [GMAX, GMA, GLMAX, GM, MA, glut max, gluteus, grande gluteo]
gluteus_medius: [GMED, GME, GMD, GLMED, GM, ME, glut med, gluteus, medio gluteo]
tensor_fasciae_latae: [TFL, FL, tensor fascia lata, tensor fascia latae, tensor, tensore fascia lata]
sartorius: [SAR, SART]
adductor_longus: [AL, ADDL, ADD, add long, adductor, adductors]
adductor_magnus: [AM, ADDM, ADD, add mag, adductor, adductors]
gracilis: [GRA, GRAC]
# Thigh
rectus_femoris: [RF, REC, REF, RFEM, rect fem, rec fem, retto femorale]
vastus_medialis:
  [VM, VMO, VAM, VAS, VMED, vast med, vas med, vastus, vastus medialis obliquus, vasto mediale]
vastus_lateralis: [VL, VLO, VAL, VAS, VLAT, vast lat, vas lat, vastus, vasto laterale]
vastus_intermedius: [VI, VINT]
biceps_femoris:
  [BF, BIC, biceps, BFL, BFLH, BFCL, LH, HAM, bic fem, lateral hamstring, lateral hamstrings, lat ham,
   biceps femoris caput longum, biceps femoris caput longus, biceps femoris long head, hamstring,
   hamstrings, bifemlh, bicipite femorale]
biceps_femoris_short_head: [BFS, BFSH, BFCB, bifemsh, biceps femoris caput breve]
semitendinosus:
  [ST, SEMT, MH, HAM, semiten, semitend, medial hamstring, medial hamstrings, med ham, hamstring,
   hamstrings, semitendinoso]
semimembranosus: [SM, SEMM, semimem]
# Shank and foot
tibialis_anterior: [TA, TIB, TIBA, tib ant, tibialis, anterior tibialis, tibiale anteriore]
tibialis_posterior: [TP, tib post]
extensor_digitorum_longus: [EDL]
extensor_hallucis_longus: [EHL]
peroneus_longus: [PL, PER, PERL, FL, per long, peroneus, peroneal, fibularis longus, peroneo lungo]
peroneus_brevis: [PB, PERB, per brev, peroneus, peroneal, fibularis brevis]
gastrocnemius_medialis:
  [GM, MG, MGS, GAM, GASM, gast med, med gas, med gastroc, medial gastrocnemius,
   gastrocnemius medial head, gas med, gastrocnemio mediale]
gastrocnemius_lateralis:
  [GL, LG, LGS, GAL, GASL, gast lat, lat gas, lat gastroc, lateral gastrocnemius,
   gastrocnemius lateral head, gas lat, gastrocnemio laterale]
gastrocnemius: [GAS, GAST, gastroc]  # where the head is not known
soleus: [SO, SOL, soleo]
flexor_digitorum_longus: [FDL]
flexor_hallucis_longus: [FHL]
abductor_hallucis: [AH, ABH]
# Neck and shoulder
sternocleidomastoid: [SCM]
splenius_capitis: [SPL, splenius]
trapezius_descendens: [UT, TRAP, upper trapezius, trapezius]
trapezius_transversalis: [MT, TRAP, middle trapezius, trapezius]
trapezius_ascendens: [LT, TRAP, lower trapezius, trapezius]
latissimus_dorsi: [LD, LAT, latissimus]
pectoralis_major: [PM, PEC, pectoralis]
serratus_anterior: [SA, serratus]
supraspinatus: [SSP]
infraspinatus: [ISP, INF]
teres_major: [TM]
deltoideus_anterior: [AD, DA, anterior deltoid, deltoid]
deltoideus_medius: [MD, DM, middle deltoid, medial deltoid, deltoid]
deltoideus_posterior: [PD, DP, posterior deltoid, deltoid]
# Arm and hand
biceps_brachii: [BB, BIC, biceps]
brachialis: [BRA]
triceps_brachii_long_head: [TBL, TRI, triceps long, triceps, triceps brachii]
triceps_brachii_lateral_head: [TLAT, TRI, triceps lateral, triceps, triceps brachii]
brachioradialis: [BR, BRD]
pronator_teres: [PT]
flexor_carpi_radialis: [FCR]
flexor_carpi_ulnaris: [FCU]
flexor_digitorum_superficialis: [FDS]
extensor_carpi_radialis: [ECR]
extensor_carpi_ulnaris: [ECU]
extensor_digitorum: [ED, EDC]
abductor_pollicis_brevis: [APB]
first_dorsal_interosseous: [FDI]
abductor_digiti_minimi: [ADM]
