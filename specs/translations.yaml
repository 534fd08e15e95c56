# The muscles' names in Spanish, Italian, French and German, which `init` reads in channel labels.
# Accents and words such as "de la" do not count. German labs mostly use the Latin names.
erector_spinae:
  [erector espinal, erector de la columna, erettore spinale, erettore della colonna,
   érecteurs du rachis, paravertebrales, paravertebrali, paravertébraux, Rückenstrecker]
longissimus: [longísimo, dorsal largo, lunghissimo del dorso, long dorsal]
multifidus: [multífido, multifide]
rectus_abdominis:
  [recto abdominal, recto del abdomen, retto addominale, retto addome, grand droit,
   droit abdomen, grand droit abdomen, gerader Bauchmuskel]
obliquus_externus: [oblicuo externo, obliquo esterno, oblique externe, grand oblique]
obliquus_internus: [oblicuo interno, obliquo interno, oblique interne, petit oblique]
iliopsoas: [psoas ilíaco, ileopsoas, Hüftbeuger]
gluteus_maximus:
  [glúteo mayor, glúteo máximo, grande gluteo, gluteo massimo, grand fessier, grand glutéal,
   großer Gesäßmuskel, glutaeus maximus]
gluteus_medius:
  [glúteo medio, glúteo mediano, moyen fessier, moyen glutéal, mittlerer Gesäßmuskel,
   glutaeus medius]
tensor_fasciae_latae: [tensore della fascia lata, tenseur du fascia lata, Schenkelbindenspanner]
sartorius: [sartorio, couturier, Schneidermuskel]
adductor_longus: [aductor largo, adduttore lungo, long adducteur, adduktor longus, langer Adduktor]
adductor_magnus:
  [aductor mayor, grande adduttore, grand adducteur, adduktor magnus, großer Adduktor]
gracilis: [gracile, recto interno, droit interne]
rectus_femoris:
  [recto femoral, recto anterior, retto femorale, retto del femore, retto anteriore, droit fémoral,
   droit antérieur, gerader Oberschenkelmuskel, gerader Schenkelmuskel]
vastus_medialis:
  [vasto mediale, vasto interno, vaste médial, vaste interne, innerer Oberschenkelmuskel,
   innerer Schenkelmuskel]
vastus_lateralis:
  [vasto laterale, vasto externo, vasto esterno, vaste latéral, vaste externe,
   äußerer Oberschenkelmuskel, äußerer Schenkelmuskel]
vastus_intermedius: [vasto intermedio, vaste intermédiaire]
biceps_femoris:
  [bíceps femoral, bíceps crural, bicipite femorale, bicipite femorale capo lungo, bizeps femoris,
   zweiköpfiger Oberschenkelmuskel]
semitendinosus: [semitendinoso, semi-tendineux, demi-tendineux, Halbsehnenmuskel]
semimembranosus: [semimembranoso, semi-membraneux, demi-membraneux, Plattsehnenmuskel]
tibialis_anterior: [tibiale anteriore, tibial antérieur, jambier antérieur, vorderer Schienbeinmuskel]
tibialis_posterior:
  [tibiale posteriore, tibial postérieur, jambier postérieur, hinterer Schienbeinmuskel]
extensor_digitorum_longus:
  [extensor largo de los dedos, estensore lungo delle dita, long extenseur des orteils]
peroneus_longus:
  [peroneo largo, peroneo lateral largo, peroneo lungo, peroniero lungo, long fibulaire,
   long péronier, long péronier latéral, peronaeus longus, langer Wadenbeinmuskel]
peroneus_brevis:
  [peroneo corto, peroneo lateral corto, peroneo breve, peroniero breve, court fibulaire,
   court péronier, court péronier latéral, peronaeus brevis, kurzer Wadenbeinmuskel]
gastrocnemius_medialis:
  [gastrocnemio mediale, gastrocnemio interno, gemelo interno, gemelo medial, gemello mediale,
   gemello interno, gastrocnémien médial, jumeau interne, jumeau médial, gastroknemius medialis,
   innerer Wadenmuskel]
gastrocnemius_lateralis:
  [gastrocnemio laterale, gastrocnemio externo, gemelo externo, gemelo lateral, gemello laterale,
   gemello esterno, gastrocnémien latéral, jumeau externe, jumeau latéral, gastroknemius lateralis,
   äußerer Wadenmuskel]
gastrocnemius: [gastrocnemio, gemelos, gemello, gemelli, gastrocnémiens, jumeaux, Zwillingswadenmuskel]
soleus: [sóleo, soléaire, Schollenmuskel]
sternocleidomastoid: [esternocleidomastoideo, sternocleidomastoideo, sterno-cléido-mastoïdien]
trapezius_descendens: [trapecio superior, trapezio superiore, trapèze supérieur, oberer Trapezmuskel]
trapezius_transversalis: [trapecio medio, trapezio medio, trapèze moyen, mittlerer Trapezmuskel]
trapezius_ascendens: [trapecio inferior, trapezio inferiore, trapèze inférieur, unterer Trapezmuskel]
latissimus_dorsi: [dorsal ancho, grande dorsale, breiter Rückenmuskel]
pectoralis_major: [pectoral mayor, grande pettorale, grand pectoral, großer Brustmuskel]
serratus_anterior: [serrato anteriore, dentato anteriore, dentelé antérieur, grand dentelé]
supraspinatus: [supraespinoso, sovraspinato, supra-épineux]
infraspinatus: [infraespinoso, infraspinato, sottospinato, infra-épineux]
teres_major: [redondo mayor, grande rotondo, grand rond]
deltoideus_anterior: [deltoides anteriore, deltoïde antérieur, vorderer Deltamuskel]
deltoideus_medius: [deltoides medio, deltoïde moyen, mittlerer Deltamuskel]
deltoideus_posterior: [deltoides posteriore, deltoïde postérieur, hinterer Deltamuskel]
biceps_brachii: [bíceps braquial, bicipite brachiale, biceps brachial, bizeps brachii]
brachioradialis: [braquiorradial, brachioradiale]
pronator_teres: [pronador redondo, pronatore rotondo, rond pronateur]
abdominals: [abdominales, addominali, abdominaux, Bauchmuskeln]
adductors: [aductores, adduttore, adduttori, adducteurs, Adduktoren]
deltoideus: [deltoides, Deltamuskel]
gluteals: [glúteos, fessiers, Gesäßmuskel]
hamstrings:
  [isquiotibiales, isquiosurales, isquios, ischiocrurali, ischio-jambiers, ischios, Ischiocrurale,
   Ischiokrurale, Beinbeuger]
peroneals: [peroneos, peronieri, fibulaires, péroniers]
quadriceps: [cuádriceps, quadricipite, Quadrizeps]
trapezius: [trapecio, trapezio, trapèze, Trapezmuskel]
triceps_brachii: [tríceps braquial, tricipite brachiale, triceps brachial, trizeps brachii]
triceps_surae: [tríceps sural, tricipite surale, Wadenmuskel]
vasti: [vastos, vastes]
