"""Run other open solvers on Kerbwork's problems. Kerbwork's checker scores all their plans."""
