"""sheets.pdf: what crews carry. Everything is black and grey, for any office printer."""
