"""What figures are made of: a `style`, a `sheet` of panels, `axes`; and pictures of any `sets`."""
