"""The recursion and the Kalman filter, and how a model is stored for them."""
