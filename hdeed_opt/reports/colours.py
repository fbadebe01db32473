"""The palettes of all figures."""

# Okabe and Ito's palette, which stays distinct under colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, YELLOW, GREY = COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7"),
    *("#E69F00", "#56B4E9", "#F0E442", "#777777"),
)
# Green, yellow, orange, pink and red are kept for the sources that are not thermal.
UNIT_COLOURS = (
    *("#1F3A68", "#56B4E9", "#8C613C", "#9C8FD0", "#0072B2"),
    *("#C4A484", "#4D4D4D", "#7B3F61", "#5B9AA0", "#5E3C99"),
)
OFF = "#f2f2f2"
PLANT_COLOURS = GREEN, YELLOW, ORANGE
