# Named muscle sets. A protocol's fingerprint holds the members, so a set never changes.
gait-12:
  [longissimus, longissimus_contra, gluteus_medius, tensor_fasciae_latae, rectus_femoris,
   vastus_medialis, biceps_femoris, semitendinosus, tibialis_anterior, peroneus_longus,
   gastrocnemius_lateralis, soleus]
sls-13:
  [longissimus, longissimus_contra, gluteus_medius, rectus_femoris, vastus_medialis,
   vastus_lateralis, biceps_femoris, semitendinosus, tibialis_anterior, peroneus_longus,
   peroneus_brevis, gastrocnemius_lateralis, soleus]
moretti-8:
  [gluteus_medius, rectus_femoris, vastus_medialis, vastus_lateralis, biceps_femoris,
   tibialis_anterior, gastrocnemius_medialis, soleus]
