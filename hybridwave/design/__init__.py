"""From analysis to design: derivatives by the parameters, a search among them, and studies over them."""
