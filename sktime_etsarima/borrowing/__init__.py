"""What one series takes from its peers. Start reading at `fitting.py`.

    mean of y_t = level * index_t * launch curve(age_t) * exp(slopes . features of X_t)

The peers give the last three factors, and say how to follow the level and how far off that is.
"""
