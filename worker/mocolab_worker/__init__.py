"""Carries out stored runs, in a local pool of processes or as a Celery worker."""
