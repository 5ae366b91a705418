"""One tick, in the phases that both drivers share: feel, perceive, meet, solve, brake and move.

Both schemes are first order. Euler takes all forces at the old state and moves with the old
velocity. The stable scheme sums the forces, lets its driver solve for the alignment of all pairs
together, applies the wall and the speed cap, and moves with the new velocity.

The wall and the cap hold fish back, and their neighbours must feel that in the same solve. So their
`correction` of the last tick goes in as a force, and is taken out again before they act anew
(Douglas and Rachford's splitting).
"""
