"""The kinds of model that an ensemble can hold. `interface` says what each must offer."""
