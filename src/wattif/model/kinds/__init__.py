"""One module per technology kind: `add` places components, `constrain` adds what PyPSA lacks."""
