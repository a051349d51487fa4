LAMP

State size:
2

Marker states:
0

Forcible events:
11

Transitions:
0 0 0
0 11 1
1 0 0
