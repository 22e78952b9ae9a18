"""Small models with event trees, in each format that has them."""

import json

TWO_SYSTEMS = """
parameters: {often: 0.2}
events: {Power: 0.1, Pump: 0.2, Valve: 0.3, Bypassed: false}
gates:
  Cooling: {or: [Power, Pump]}
  Relief: {or: [Power, Valve, Bypassed]}
initiating_events:
  Leak: {frequency: often, tree: Response, label: Kühlmittelverlust}
event_trees:
  Response:
    fork: Cooling
    success: Calm
    failure: {fork: Relief, success: Vented, failure: Burst}
sequences: {Calm: OK, Vented: OK, Burst: Damage}
"""

# Both systems fail with the power; without it, each needs its own failure.
CALM, VENTED, BURST = 0.9 * 0.8, 0.9 * 0.2 * 0.7, 0.1 + 0.9 * 0.2 * 0.3


def open_psa(start, *, before="", inside="", after="", initiator="", gate=True):
    """Return a model with the functional events F and G, the sequences S and T, and the events A, B and H."""
    tree = '<define-fault-tree name="FT"><define-gate name="Top"><or><event name="A"/><event name="H"/></or>'
    return f"""<opsa-mef>
{before}
<define-initiating-event name="I" event-tree="ET">{initiator}</define-initiating-event>
<define-event-tree name="ET">
<define-functional-event name="F"/><define-functional-event name="G"/>
<define-sequence name="S"/><define-sequence name="T"/>{inside}
<initial-state>{start}</initial-state>
</define-event-tree>
{tree + "</define-gate></define-fault-tree>" if gate else ""}{after}
<model-data>
<define-basic-event name="A"><float value="0.1"/></define-basic-event>
<define-basic-event name="B"><float value="0.2"/></define-basic-event>
<define-house-event name="H"/><define-parameter name="yearly"><float value="4"/></define-parameter>
</model-data>
</opsa-mef>"""


def saphsolve(flag=" ", change=lambda body: None):
    """Return ``TWO_SYSTEMS`` without its first sequence, as SAPHIRE would write it. Relief has the process flag."""

    def event(number, name, value, calculation="1", process=" "):
        return {"id": str(number), "name": name, "value": value, "processf": process, "calctype": calculation}

    def tree(number, stands_for, own):
        gates = [
            {"gateid": 1, "gatetype": "or", "numinputs": 2, "gateinput": [2], "eventinput": [own]},
            {"gateid": 2, "gatetype": "2/3", "numinputs": 3, "eventinput": [1, 5], "compeventinput": [4]},
        ]
        gates[1] |= {"gatetype": "and"} if flag == "I" else {"eventinput": [1, 9]}
        return {"ftheader": {"ftid": number, "gtid": 1, "evid": stands_for, "numgates": 2}, "gatelist": gates}

    def sequence(number, *logic):
        entries = [2**18 + abs(x) + 2**31 * (x < 0) for x in logic]
        return {"seqid": number, "initid": 8, "numlogic": len(logic), "logiclist": entries}

    body = {
        "header": {"eventtree": {"name": "Kühlung", "initevent": 8}, "ftcount": 2, "sqcount": 2},
        "faulttreelist": [tree(11, 6, 2), tree(12, 7, 3)],
        "sequencelist": [sequence(2, 11, -12), sequence(3, 11, 12)],
        "eventlist": [
            *(
                event(1, "Power", 0.1),
                event(2, "Pump", 0.2),
                event(3, "Valve", 0.3),
                event(4, "Never", 0.5, "F"),
            ),
            *(event(5, "<TRUE>", 1.0), event(6, "Cooling", 1.0), event(7, "Relief", 0.4, "S", flag)),
            *(event(8, "Leak", 0.2), event(9, "<FALSE>", 0.0)),
        ],
    }
    if flag == "I":  # which is followed for an OR of events
        for each in body["faulttreelist"]:
            each["gatelist"][1] |= {"numinputs": 2, "compeventinput": []}
    change(body)
    return json.dumps({"version": "1.0", "saphiresolveinput": body}, indent=2, ensure_ascii=False)
