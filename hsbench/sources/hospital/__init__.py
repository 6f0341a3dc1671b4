"""The scenarios of the suite `hospital`. docs/hospital.md gives the reasons for their figures."""
