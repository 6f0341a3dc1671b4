"""The suite `radiotherapy`: the study of Pham, Legrain, De Causmaecker and Rousseau (2023)."""

CREDIT = "Pham et al. 2023"
