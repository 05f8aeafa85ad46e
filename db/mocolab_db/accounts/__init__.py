"""Who is asking, their tokens, and their quotas."""
