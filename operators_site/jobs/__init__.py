"""Background jobs. The Job row is the truth; django-q2 only tells a worker to look for one."""
