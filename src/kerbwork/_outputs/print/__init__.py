"""Write sheets.pdf, which crews carry. Everything is black and grey, for any office printer.

Lengths on paper are in points (1/72 inch), measured from the bottom left corner of the page.
A grey runs from 0 for black to 1 for white.
"""
