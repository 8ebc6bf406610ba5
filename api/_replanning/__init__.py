"""Planning again: an earlier plan and reports of progress become a shop's past."""
