"""Work out upper bounds on the cash that any plan could collect."""
