"""What the user asked for, parsed once into frozen values.

Each module owns one topic: its keywords as they were given (`Asked...`), the checked value, that
value's form in a stored run, and the flags that ask for it again. `parsing` joins them into a
`Request`, and `settings` is the part of that which a run stores.
"""
