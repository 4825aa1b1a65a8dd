# SPDX-License-Identifier: GPL-2.0-only
"""The Raspberry Pi firmware's overlay parameters, as far as these overlays use them.

Debian has no dtmerge, and fdtoverlay knows neither __overrides__ nor fragments
that patch their own overlay.
"""

import re

import libfdt

TRUE = ("on", "1", "yes", "true")


def targets(raw):
    while raw:
        text, _, rest = raw[4:].partition(b"\0")
        yield int.from_bytes(raw[:4], "big"), text.decode()
        raw = rest


def switch_fragments(tree, switches, value):
    for how, number in re.findall(r"([-+=!])(\d+)", switches):
        on = {"+": True, "-": False, "=": value in TRUE, "!": value not in TRUE}[how]
        body = tree.first_subnode(tree.path_offset(f"/fragment@{number}"))
        tree.set_name(body, "__overlay__" if on else "__dormant__")


def set_property(tree, phandle, target, value):
    name, kind, literal, table = re.fullmatch(r"([^:?={]+)(:\d+|\?)?(?:=(.*)|{(.*)})?",
                                              target).groups()
    value = literal or (dict(re.findall(r"([^,=]+)='(.*?)'", table))[value] if table else value)
    node = tree.node_offset_by_phandle(phandle)
    if not kind:
        tree.setprop_str(node, name, value)
    elif kind == "?":
        assert value in TRUE
        tree.setprop(node, name, b"")
    else:
        old = tree.getprop(node, name, [libfdt.NOTFOUND])
        cells = bytearray(old if isinstance(old, bytearray) else 4)
        cells[int(kind[1:]):int(kind[1:]) + 4] = int(value).to_bytes(4, "big")
        tree.setprop(node, name, bytes(cells))


def parameters_of(blob):
    tree = libfdt.Fdt(blob)
    offset = tree.first_property_offset(tree.path_offset("/__overrides__"))
    while offset >= 0:
        yield tree.get_property_by_offset(offset).name
        offset = tree.next_property_offset(offset, [libfdt.NOTFOUND])


def configure(blob, parameters):
    """The overlay with "name=value,name" applied, in a form that fdtoverlay can merge."""
    tree = libfdt.Fdt(blob)
    tree.resize(len(blob) + 4096)
    for parameter in filter(None, parameters.split(",")):
        name, _, value = parameter.partition("=")
        for phandle, target in targets(bytes(tree.getprop(tree.path_offset("/__overrides__"),
                                                          name))):
            if phandle:
                set_property(tree, phandle, target, value or "on")
            else:
                switch_fragments(tree, target, value or "on")

    # A fragment's own phandle would replace that of the node that it patches.
    for number in range(128):
        body = tree.path_offset(f"/fragment@{number}/__overlay__", [libfdt.NOTFOUND])
        if body >= 0:
            tree.delprop(body, "phandle", [libfdt.NOTFOUND])
    tree.del_node(tree.path_offset("/__symbols__"))

    # The fix-ups name each fragment's body, and must follow where it was renamed.
    fixups = tree.path_offset("/__fixups__")
    labels = []
    offset = tree.first_property_offset(fixups)
    while offset >= 0:
        labels.append(tree.get_property_by_offset(offset))
        offset = tree.next_property_offset(offset, [libfdt.NOTFOUND])

    def renamed(match):
        body = tree.first_subnode(tree.path_offset(match[1].decode()))
        return match[1] + b"/" + tree.get_name(body).encode()

    for label in labels:
        tree.setprop(tree.path_offset("/__fixups__"), label.name,
                     re.sub(rb"(/fragment@\d+)/__(?:overlay|dormant)__", renamed, bytes(label)))
    return bytes(tree.as_bytearray())
