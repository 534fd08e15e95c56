"""A person's assessment against norms, on two printed pages."""

from synspec.report.assessment.page import assessment_page, write_assessment

__all__ = ["assessment_page", "write_assessment"]
