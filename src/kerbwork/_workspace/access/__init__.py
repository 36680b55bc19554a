"""Keep who may use the app, and what each of them has done."""
