"""The sources that a methods paragraph may cite."""

# A source is listed wherever its key stands in the paragraph.
REFERENCES = {
    "Agostini et al. 2014": (
        "Agostini V, Balestra G, Knaflitz M. Segmentation and classification of gait cycles. "
        "IEEE Trans Neural Syst Rehabil Eng 22:946-952, 2014. doi:10.1109/TNSRE.2013.2291907"
    ),
    "Ballarini et al. 2021": (
        "Ballarini R, Ghislieri M, Knaflitz M, Agostini V. An algorithm for choosing the optimal "
        "number of muscle synergies during walking. Sensors 21:3311, 2021. doi:10.3390/s21103311"
    ),
    "Bonato et al. 1998": (
        "Bonato P, D'Alessio T, Knaflitz M. A statistical method for the measurement of muscle "
        "activation intervals from surface myoelectric signal during gait. IEEE Trans Biomed Eng "
        "45:287-299, 1998. doi:10.1109/10.661154"
    ),
    "Cheung et al. 2005": (
        "Cheung VCK, d'Avella A, Tresch MC, Bizzi E. Central and sensory contributions to the "
        "activation and organization of muscle synergies during natural motor behaviors. J "
        "Neurosci 25:6419-6434, 2005. doi:10.1523/JNEUROSCI.4904-04.2005"
    ),
    "Cheung et al. 2009": (
        "Cheung VCK, Piron L, Agostini M, Silvoni S, Turolla A, Bizzi E. Stability of muscle "
        "synergies for voluntary actions after cortical stroke in humans. Proc Natl Acad Sci USA "
        "106:19563-19568, 2009."
    ),
    "Cichocki and Phan 2009": (
        "Cichocki A, Phan AH. Fast local algorithms for large scale nonnegative matrix and "
        "tensor factorizations. IEICE Trans Fundam Electron Commun Comput Sci 92:708-721, 2009. "
        "doi:10.1587/transfun.E92.A.708"
    ),
    "d'Avella et al. 2003": (
        "d'Avella A, Saltiel P, Bizzi E. Combinations of muscle synergies in the construction of "
        "a natural motor behavior. Nat Neurosci 6:300-308, 2003."
    ),
    "Delis et al. 2014": (
        "Delis I, Panzeri S, Pozzo T, Berret B. A unifying model of concurrent spatial and "
        "temporal modularity in muscle activity. J Neurophysiol 111:675-693, 2014."
    ),
    "Ghislieri 2021": (
        "Ghislieri M. Muscle synergy assessment during cyclic and non-cyclic movements. PhD "
        "thesis, Politecnico di Torino, 2021."
    ),
    "Ghislieri et al. 2020": (
        "Ghislieri M, Knaflitz M, Labanca L, Barone G, Bragonzoni L, Benedetti MG, Agostini V. "
        "Methodological issues in the assessment of motor control during single-leg stance. IEEE "
        "MeMeA, 2020. doi:10.1109/MeMeA49120.2020.9137180"
    ),
    "Kim and Park 2008": (
        "Kim H, Park H. Nonnegative matrix factorization based on alternating nonnegativity "
        "constrained least squares and active set method. SIAM J Matrix Anal Appl 30:713-730, 2008."
    ),
    "Lee and Seung 1999": (
        "Lee DD, Seung HS. Learning the parts of objects by non-negative matrix factorization. "
        "Nature 401:788-791, 1999. doi:10.1038/44565"
    ),
    "Li et al. 2007": (
        "Li X, Zhou P, Aruin AS. Teager-Kaiser energy operation of surface EMG improves muscle "
        "activity onset detection. Ann Biomed Eng 35:1532-1538, 2007. doi:10.1007/s10439-007-9320-z"
    ),
    "Moretti 2021": (
        "Moretti AC. Muscle synergy extraction during gait and cycling: effect of EMG detection "
        "at different locations along bi-articular muscles. MSc thesis, Politecnico di Torino, "
        "2021."
    ),
    "Rosati et al. 2017": (
        "Rosati S, Agostini V, Knaflitz M, Balestra G. Muscle activation patterns during gait: a "
        "hierarchical clustering analysis. Biomed Signal Process Control 31:463-469, 2017. "
        "doi:10.1016/j.bspc.2016.09.017"
    ),
    "Roy 1990": (
        "Roy B. The outranking approach and the foundations of ELECTRE methods. In: Readings in "
        "Multiple Criteria Decision Aid, Springer, 155-183, 1990. doi:10.1007/978-3-642-75935-2_8"
    ),
    "Scano et al. 2022": (
        "Scano A, Mira RM, d'Avella A. Mixed matrix factorization: a novel algorithm for the "
        "extraction of kinematic-muscular synergies. J Neurophysiol 127:529-547, 2022."
    ),
    "Tresch et al. 2006": (
        "Tresch MC, Cheung VCK, d'Avella A. Matrix factorization algorithms for the "
        "identification of muscle synergies: evaluation on simulated and experimental data sets. "
        "J Neurophysiol 95:2199-2212, 2006. doi:10.1152/jn.00222.2005"
    ),
}
