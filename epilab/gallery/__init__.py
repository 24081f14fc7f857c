"""Published models, each in one short file. Their tables and figures are in studies/."""

from epilab.gallery.malaria import sis_basics
from epilab.gallery.partner_notification import sis_partner_notification
from epilab.gallery.staged_syphilis import syphilis
from epilab.gallery.studies import (
    malaria_study,
    notification_study,
    screening_study,
    syphilis_study,
)
from epilab.gallery.test_and_treat import sis_test_and_treat

# What `epilab run` offers, by name.
STUDIES = {
    each.STUDY.name: each.STUDY
    for each in (malaria_study, screening_study, notification_study, syphilis_study)
}

__all__ = ["sis_basics", "sis_partner_notification", "sis_test_and_treat", "syphilis"]
