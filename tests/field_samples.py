"""Files of each closed format, in which every field has a slot. test_fields.py fills them in.

A slot is `<field=a|b>`: either value gives a sound file, whatever the other slots hold. In
`<field=a!b>` only the first does, as the rest of the file must agree with it. A field within
another is `outer.inner`, and `~` repeats the outer one of the slot before.
"""

NEARP = """Name: <name=a|b>
Optimal value: <optimal value=-1|27>
#Vehicles: <#vehicles=-1|3>
Capacity: <capacity=10|12>
{depot}
#Nodes: <#nodes=4!3>
#Edges: <#edges=6!7>
#Arcs: <#arcs=2!1>
#Required N: <#required n=1!2>
#Required E: <#required e=1!0>
#Required A: <#required a=1!2>
N3 <n rows.demand=6|5> <~.service cost=9|8>
E1 <e rows.from node=1|3> <~.to node=2|4> <~.cost=5|6> <~.demand=4|3> <~.service cost=9|8>
NrE1 <nre rows.from node=1|3> <~.to node=2|4> <~.cost=2|3>
NrE2 1 2 9
NrE3 2 3 9
NrE4 3 4 9
NrE5 4 1 9
A1 <a rows.from node=1|3> <~.to node=2|4> <~.cost=3|4> <~.demand=3|2> <~.service cost=9|8>
NrA1 <nra rows.from node=1|3> <~.to node=2|4> <~.cost=7|8>
"""

CARP = """NOMBRE : <NOMBRE=a|b>
COMENTARIO : <COMENTARIO=a|b>
VERTICES : <VERTICES=3!2>
ARISTAS_REQ : <ARISTAS_REQ=1!2>
ARISTAS_NOREQ : <ARISTAS_NOREQ=2!3>
VEHICULOS : <VEHICULOS=1|2>
CAPACIDAD : <CAPACIDAD=5|6>
TIPO_COSTES_ARISTAS : <TIPO_COSTES_ARISTAS=EXPLICITOS|EUCLIDEOS>
COSTE_TOTAL_REQ : <COSTE_TOTAL_REQ=7|8>
LISTA_ARISTAS_REQ :
( 1, 2) coste <LISTA_ARISTAS_REQ.cost=3|4> demanda <~.demand=4|2>
LISTA_ARISTAS_NOREQ :
( 2, 3) coste 4
( 3, 1) coste <LISTA_ARISTAS_NOREQ.cost=6|7>
DEPOSITO : <DEPOSITO=1|2>
"""

WINDY = """NOMBRE : a
VERTICES : 4
ARISTAS_REQ : 1
ARISTAS_NOREQ : 4
LISTA_ARISTAS_REQ :
( <LISTA_ARISTAS_REQ.from node=1|3>, <~.to node=2|4>) coste 3 <~.reverse cost=8|9999>
LISTA_ARISTAS_NOREQ :
( <LISTA_ARISTAS_NOREQ.from node=1|3>, <~.to node=2|4>) coste 6 <~.reverse cost=1|2>
( 1, 2) coste 6 6
( 2, 3) coste 6 6
( 3, 4) coste 6 6
"""

TURNS = """Name: <name=a|b>
#Vehicles: <#vehicles=-1|3>
Capacity: <capacity=10|12>
Depot: {depot}
#Nodes: <#nodes=4!5>
#Edges: <#edges=5!6>
#Arcs: <#arcs=1!2>
#Required-N: <#required-n=1!2>
#Required-E: <#required-e=1!2>
#Required-A: <#required-a=1!2>
#Nb-Turns: <#nb-turns={count}!99>
----------NODES----------
1 0 0 0 0
2 0 0 4 0
3 0 0 1 1
<nodes.node=4!3> <~.demand=2|3> <~.required mark=1!0> <~.x=4|-5> <~.y=3|6>
----------EDGES----------
<edges.from node=1|3> <~.to node=2|4> <~.demand=3|4> <~.required mark=1!0> <~.cost=4|5>
1 2 0 0 3
2 3 0 0 3
3 4 0 0 3
4 1 0 0 3
-----------ARCS----------
<arcs.from node=1|3> <~.to node=2|4> <~.demand=3|4> <~.required mark=1!0> <~.cost=5|6>
----------TURNS----------
{turns}
"""
_ALL_TURNS = [f"{a} {b} {c} 1 L" for a in "1234" for b in "1234" for c in "1234"]
# One of these turns is listed and the others are banned. Each leads along streets that are there.
_TURNS_AT_THE_ENDS = [
    ("<turns.from node=1|3> 2 1 <~.cost=2|3> <~.type=L|R>", ("1 2 1", "3 2 1")),
    ("2 <turns.via node=1|3> 2 2 U", ("2 1 2", "2 3 2")),
    ("4 3 <turns.to node=2|4> 2 U", ("4 3 2", "4 3 4")),
]


def _turns(row, instead_of, depot):
    rows = [row, *(x for x in _ALL_TURNS if not x.startswith(instead_of))]
    return TURNS.format(turns="\n".join(rows), count=len(rows), depot=depot)


TIPS = """NAME : <NAME=a|b>
COMMENT : <COMMENT=a|b>
NODES : <NODES=4|3>
REQ_EDGES : <REQ_EDGES=1!2>
NOREQ_EDGES : <NOREQ_EDGES=2!3>
REQ_ARCS : <REQ_ARCS=1!2>
NOREQ_ARCS : <NOREQ_ARCS=1!2>
VEHICLES : <VEHICLES=1|2>
CAPACITY : <CAPACITY=10|11>
DUMPING_COST : <DUMPING_COST=100|90>
MAX_TRIP : <MAX_TRIP=1000|900>
LIST_REQ_EDGES :
(1,2) serv_cost <LIST_REQ_EDGES.serv_cost=30|31> trav_cost <~.trav_cost=10|9> demand <~.demand=6|5>
LIST_REQ_ARCS :
(2,3) serv_cost <LIST_REQ_ARCS.serv_cost=30|31> trav_cost <~.trav_cost=10|9> demand <~.demand=6|5>
LIST_NOREQ_EDGES :
(2,4) cost <LIST_NOREQ_EDGES.cost=3|4>
(3,4) cost 4
LIST_NOREQ_ARCS :
(3,1) cost <LIST_NOREQ_ARCS.cost=3|4>
DEPOT : <DEPOT=1|2>
DUMPING_SITES : <DUMPING_SITES=4|3>
"""

SOLOMON = """sample
VEHICLE
NUMBER CAPACITY
<vehicle.number of vehicles=2|3> <~.capacity=9|8>
CUSTOMER
CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME
0 0 0 0 0 99 0
<customer.number=1!2> <~.x=3|-2> <~.y=4|4.5> <~.demand=4|5> <~.ready time=0|1> <~.due date=20|21> \
<~.service time=1|2>
"""

CORDEAU = """6 <sizes.vehicles=1|2> <~.customers=1!2> <~.depots=2!1>
<limits.longest duration=0|90> <~.capacity=10|11>
0 10
<place.number=1|7> <~.x=0|1> <~.y=3|4> <~.service time=0|2> <~.demand=6|5> \
<visits.frequency=1!2> <~.patterns=2!1> 1 2 <window.earliest=0|1> <~.latest=50|60>
2 0 0 0 0 0 0 0 99
3 20 0 0 0 0 0 0 99
"""
# The types 0 and 2 differ in whether the depot's row is the first or the last.
CORDEAU_PLAIN = "<sizes.type=0|2> 1 1 1\n0 10\n1 0 3 0 0\n2 0 0 0 0\n"

CORDEAU_DAYS = "1 1 1 2\n0 10\n0 10\n0 0 0 0 0 0 0\n1 3 4 0 <place.demand=1|2> 1 2 1 2\n"

LI_LIM = """<vehicle.number of vehicles=2|3> <~.capacity=9|8> <~.speed=1|0>
0 0 0 0 0 99 0 0 0
<node.number=1!2> <~.x=3|-2> <~.y=4|5> <~.demand=4!5> <~.earliest=0|1> <~.latest=20|21> \
<~.service time=1|2> 0 <~.delivery=2!1>
2 6 0 -4 0 50 0 <~.pickup=1!2> 0
"""

SVRP = """NAME : <NAME=a|b>
COMMENT : <COMMENT=a|b>
TYPE : <TYPE=SVRP!TSP>
MODEL : <MODEL=FINITE_SUPPORT!NORMAL>
NUMBER_OF_SCENARIOS : <NUMBER_OF_SCENARIOS=2!3>
DIMENSION : <DIMENSION=3!4>
EDGE_WEIGHT_TYPE : <EDGE_WEIGHT_TYPE=MATRIX!GEO>
CAPACITY : <CAPACITY=9|8>
N_VEHICLES : <N_VEHICLES=1|2>
NODE_COORD_SECTION\n1 0 0\n2 <NODE_COORD_SECTION=3|4> 0\n3 3 4
DEMAND_SECTION\n1 0\n2 1\n3 <DEMAND_SECTION=2|3>
DEVIATION_SECTION\n1 0\n2 0\n3 <DEVIATION_SECTION=1|0.5>
DISTANCE_MATRIX\n0 <DISTANCE_MATRIX=3.2|3.5> 5\n3 0 4\n5 4 0
DEMAND_SCENARIO_SECTION\n0 0\n1 1\n1 <DEMAND_SCENARIO_SECTION=3|4>
DEPOT_SECTION\n<DEPOT_SECTION=1|2>\n-1
EOF
"""

DABIA = """{"instance_name": <instance_name="a"|"b">, "dataset_name": <dataset_name="a"|"b">,
"capacity": <capacity=9|8>, "vehicle_count": <vehicle_count=1|2>,
"cluster_count": <cluster_count=2|3>, "speed_zone_count": <speed_zone_count=2|3>,
"cluster_speeds": [[1, <cluster_speeds=2|3>], [2, 2]],
"clusters": [[0, <clusters=0|1>, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]],
"digraph": {"arcs": [[0, 1, 1, 1], [1, 0, %s, 1], [1, 1, 0, 1], [1, 1, 1, 0]],
 "coordinates": [[0, 0], [<digraph.coordinates=1|2>, 0], [0, 0], [0, 0]],
 "vertex_count": <~.vertex_count=4|5>, "arc_count": <~.arc_count=12|11>},
"distances": [[0, <distances=8|7>, 8, 8], [8, 0, 8, 8], [8, 8, 0, 8], [8, 8, 8, 0]],
"demands": [0, <demands=4|5>, 0, 0], "service_times": [0, <service_times=1|2>, 0, 0],
"start_depot": %s, "end_depot": %s, "horizon": [0, <horizon=60|50>],
"speed_zones": <speed_zones=[[0, 10], [10, 60]]|[[0, 20], [20, 60]]>,
"time_windows": [[0, 60], [0, <time_windows=40|41>], [0, 60], [0, 60]]}"""

VROOM = """{"options": {"g": <options=true|false>},
"vehicles": [{"id": <vehicles.id=1|2>, "description": <~.description="a"|"b">,
 "type": <~.type="van"|"bike">, "profile": <~.profile="car"|"truck">,
 "start_index": <~.start_index=0|1>, "end_index": <~.end_index=2|3>, "capacity": [<~.capacity=9|8>],
 "skills": [1, 2], "time_window": [0, <~.time_window=900|800>],
 "speed_factor": <~.speed_factor=1|0.5>, "max_tasks": <~.max_tasks=2|3>,
 "max_travel_time": <~.max_travel_time=500|600>,
 "costs": {"fixed": <vehicles.costs.fixed=0|7>, "per_hour": <~.per_hour=3600|7200>}}],
"jobs": [{"id": <jobs.id=7|8>, "description": <~.description="a"|"b">,
 "location_index": <~.location_index=1|3>, "service": <~.service=0|60>,
 "delivery": [<~.delivery=1|2>], "pickup": [<~.pickup=0|3>], "priority": <~.priority=0|50>,
 "time_windows": [[0, <~.time_windows=100|200>]]},
 {"id": 9, "location_index": 1, "amount": [<~.amount=1|2>]}],
"matrices": {"truck": {"durations": [[0, 9, 9, 9], [9, 0, 9, 9], [9, 9, 0, 8], [9, 9, 9, 0]]},
 "car": {"durations": [[0, 2, 2, 3], [4, 0, 7, 6], [7, 8, 0, 9], [1, 2, 5, 0]]}}}"""
VROOM_MATRIX = """{"vehicles": [{"id": 1, "start_index": 0}], "jobs": [{"id": 1, "location_index": 1}],
"matrices": {"car": {"durations": [[0, <matrices.*.durations=2|3>], [4, 0]]}}}"""
_VROOM_STEP = """"{role}": {{"id": <shipments.{role}.id=1|2>, "description": <~.description="a"|"b">,
 "location_index": <~.location_index=1|2>, "location": [<~.location=4|4.1>, 50],
 "service": <~.service=0|60>, "time_windows": [[0, 9], [20, <~.time_windows=100|200>]]}}"""
VROOM_SHIPMENTS = """{"vehicles": [{"id": 1, "start_index": 0, "start": [4, 50], "capacity": [9],
 "skills": [1], "max_distance": 500, "breaks": [{"id": <vehicles.breaks.id=1|2>,
 "description": <~.description="a"|"b">, "service": <~.service=5|6>, "time_windows": [[0, <~.time_windows=50|60>]]}]},
 {"id": 2, "start_index": 0, "start": [4, 50], "capacity": [9], "skills": [2]}],
"shipments": [{"amount": [<shipments.amount=1|2>], "skills": [<~.skills=1|2>], "priority": <~.priority=0|9>, STEPS}],
"matrices": {"car": {"durations": [[0, 2, 3], [4, 0, 5], [6, 7, 0]],
 "distances": [[0, 1, 2], [3, 0, 4], [5, 6, 0]]}}}""".replace(
    "STEPS", ", ".join(_VROOM_STEP.format(role=role) for role in ("pickup", "delivery"))
)
VROOM_DISTANCES = """{"vehicles": [{"id": 1, "start_index": 0, "max_distance": 90}],
"jobs": [{"id": 1, "location_index": 1}], "matrices": {"car": {"durations": [[0, 2], [4, 0]],
 "distances": [[0, <matrices.*.distances=20|30>], [40, 0]]}}}"""
VROOM_OLD_MATRIX = """{"vehicles": [{"id": 1, "start_index": 0}],
"jobs": [{"id": 1, "location_index": 1}], "matrix": [[0, <matrix=2|3>], [4, 0]]}"""
VROOM_ON_A_MAP = """{"vehicles": [{"id": 1, "start": [<vehicles.start=4|4.1>, 50],
 "end": [<~.end=4.2|4.3>, 50], "max_distance": <~.max_distance=90000|80000>,
 "speed_factor": <~.speed_factor=1|2>, "skills": [1, <~.skills=2|3>]},
 {"id": 2, "start": [4, 50], "skills": [2, 4]}, {"id": 3, "start": [4, 50.1], "skills": [5]}],
"jobs": [{"id": 1, "location": [<jobs.location=4.05|4.06>, 50], "skills": [2]},
 {"id": 2, "location": [4.05, 50], "skills": [<~.skills=1|4>]}]}"""

_POINTS = "NODE_COORD_SECTION\n1 0 0\n2 300 0\n3 300 400\n"
_DEMANDS = "DEMAND_SECTION\n1 0\n2 1\n3 1\n"
_DEPOT = "DEPOT_SECTION\n1\n-1\n"
VRPLIB = f"""NAME : <NAME=a|b>
COMMENT : <COMMENT=a|b>
BEST_KNOWN : <BEST_KNOWN=1|2>
OPTIMAL_VALUE : <OPTIMAL_VALUE=1|2>
TYPE : <TYPE=VRPTW|OVRP>
DIMENSION : <DIMENSION=3!4>
VEHICLES : <VEHICLES=2|3>
CAPACITY : <CAPACITY=9|8>
VEHICLES_FIXED_COST : <VEHICLES_FIXED_COST=0|5>
VEHICLES_UNIT_DISTANCE_COST : <VEHICLES_UNIT_DISTANCE_COST=1|2>
VEHICLES_MAX_DURATION : <VEHICLES_MAX_DURATION=5000|6000>
VEHICLES_MAX_DISTANCE : <VEHICLES_MAX_DISTANCE=5000|6000>
EDGE_WEIGHT_TYPE : <EDGE_WEIGHT_TYPE=EUC_2D|MAN_2D>
NODE_COORD_TYPE : <NODE_COORD_TYPE=TWOD_COORDS|NO_COORDS>
DISPLAY_DATA_TYPE : <DISPLAY_DATA_TYPE=COORD_DISPLAY|NO_DISPLAY>
NODE_COORD_SECTION\n1 0 0\n2 <NODE_COORD_SECTION=300|-300> 0\n3 300 400
DEMAND_SECTION\n1 0\n2 <DEMAND_SECTION.demand=1|2>\n3 1
BACKHAUL_SECTION\n1 0\n2 <BACKHAUL_SECTION.pickup=1|2>\n3 1
SERVICE_TIME_SECTION\n1 0\n2 <SERVICE_TIME_SECTION.service=1|2>\n3 1
RELEASE_TIME_SECTION\n1 0\n2 <RELEASE_TIME_SECTION.release=1|2>\n3 1
PRIZE_SECTION\n1 0\n2 <PRIZE_SECTION.prize=0|2>\n3 1
TIME_WINDOW_SECTION\n1 0 9999\n2 <TIME_WINDOW_SECTION.earliest=0|5> <~.latest=900|800>\n3 0 9999
TOUR_SECTION\n1 <TOUR_SECTION=2 3|3 2> -1
{_DEPOT}"""
VRPLIB_FLEET = f"""TYPE : HFVRP\nDIMENSION : 4\nVEHICLES : 2\n{_POINTS}4 0 700
LINEHAUL_SECTION\n1 0\n2 <LINEHAUL_SECTION.demand=1|2>\n3 1\n4 0
CAPACITY_SECTION\n1 <CAPACITY_SECTION=9|8>\n2 7
VEHICLES_DEPOT_SECTION\n1 <VEHICLES_DEPOT_SECTION=1|4>\n2 1
VEHICLES_FIXED_COST_SECTION\n1 <VEHICLES_FIXED_COST_SECTION=0|5>\n2 1
VEHICLES_UNIT_DISTANCE_COST_SECTION\n1 <VEHICLES_UNIT_DISTANCE_COST_SECTION=1|2>\n2 1
VEHICLES_MAX_DURATION_SECTION\n1 <VEHICLES_MAX_DURATION_SECTION=5000|6000>\n2 5000
VEHICLES_MAX_DISTANCE_SECTION\n1 <VEHICLES_MAX_DISTANCE_SECTION=5000|6000>\n2 5000
VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2 3\n2 <VEHICLES_ALLOWED_CLIENTS_SECTION=2|3>
VEHICLES_RELOAD_DEPOT_SECTION\n<VEHICLES_RELOAD_DEPOT_SECTION=1\n2|1 1 4\n2 1 4>
DEPOT_SECTION\n1\n4\n-1
"""
VRPLIB_MATRIX = f"""TYPE : DCVRP\nDIMENSION : 4\nDISTANCE : <DISTANCE=0|90>
SERVICE_TIME : <SERVICE_TIME=1|2>\nSCALE : <SCALE=1|10>\nEDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : <EDGE_WEIGHT_FORMAT=UPPER_ROW|LOWER_ROW>
EDGE_WEIGHT_SECTION\n<EDGE_WEIGHT_SECTION=1|7> 2.25 3 4 5 6
DISPLAY_DATA_SECTION\n1 0 0\n2 <DISPLAY_DATA_SECTION=3|4> 0\n3 3 4\n4 1 1
{_DEMANDS}4 1\nDEPOT_SECTION\n<DEPOT_SECTION=1|2>\n-1
"""
VRPLIB_LKH = f"""TYPE : VRPSPD\nDIMENSION : 3\nCAPACITY : 9\n{_POINTS}PICKUP_AND_DELIVERY_SECTION
1 0 0 9999 0 0 0
2 <PICKUP_AND_DELIVERY_SECTION.total=0|3> <~.earliest=0|5> <~.latest=900|800> <~.service=0|2> \
<~.pickup=1|2> <~.demand=1|2>
3 0 0 9999 0 1 1
{_DEPOT}"""

OWN_STREETS = """{"$schema": <$schema="a"|"b">, "format": <format=1|3>, "comment": <comment="a"|"b">,
"nodes": [1, 2, 3, 4, <nodes=5|"e">], "depots": [<depots=1|2>], "unlimited": <unlimited=true|false>,
"coordinates": [[0, 0], [1, 0], [1, 1], [0, 1], [<coordinates=2|3>, 2]],
"geographic": <geographic=true|false>, "length_unit": <length_unit="m"|"km">,
"tips": [<tips=3|4>], "tip_cost": <tip_cost=0|2>, "tip_time": <tip_time=0|"5min">,
"speeds": {"zones": [[0, <speeds.zones=10|20>]], "profiles": [[<~.profiles=1|2>], [3]]},
"links": [{"from": 1, "to": 2, "cost": 1, "reverse_cost": 1}, {"from": 2, "to": 3, "cost": 1, "reverse_cost": 1},
 {"from": 3, "to": 4, "cost": 1, "reverse_cost": 1}, {"from": 4, "to": 1, "cost": 1, "reverse_cost": 1},
 {"from": <links.from=1|3>, "to": <~.to=2|4>, "cost": <~.cost=1|2>, "reverse_cost": <~.reverse_cost=null|2>,
 "priority": <~.priority=1|2>, "profile": <~.profile=0|1>, "attributes": {"name": <~.attributes="a"|"b">},
 "shape": [[0, 0], [<~.shape=5|6>, 1]], "for_access": [<~.for_access=true|false>, true],
 "share": <~.share=1|0.5>}],
"turning_places": [<turning_places=1|2>],
"turns": [{"from": <turns.from=1|3>, "via": 2, "to": 3, "cost": <~.cost=2|3>},
 {"from": 1, "via": <~.via=2|4>, "to": 1, "cost": 4}, {"from": 4, "via": 3, "to": <~.to=2|4>, "cost": 5},
 {"arcs": <~.arcs=[6, 0]|[1, 7]>, "cost": 6}],
"tasks": [{"link": <tasks.link=0|1>, "direction": <~.direction="forward"|"back">, "cost": <~.cost=3|4>,
 "demand": <~.demand=1|2>, "other_demands": [<~.other_demands=1|2>], "pickup": <~.pickup=0|1>,
 "prize": <~.prize=5|6>, "vehicle_types": [<~.vehicle_types=0|1>], "release": <~.release=0|1>,
 "service": <~.service=0|"2min">, "window": [0, <~.window=90|"08:00">], "urgency": <~.urgency=1|2>},
 {"node": <~.node=3|4>, "priority": <~.priority=1|2>, "name": <~.name="a"|"b">,
 "assigned_to": <~.assigned_to=0|1>, "former_route": <~.former_route=0|1>, "attributes": {"risk": <~.attributes=1|2>}}],
"notation": {"separator": <notation.separator=""|";">, "decimal": <~.decimal="point"|"comma">},
"former_types": [<former_types=0|1>, 0],
"fleet": [{}, {"count": <fleet.count=1|2>, "capacity": <~.capacity=9|8>, "max_length": <~.max_length=90|80>,
 "max_duration": <~.max_duration=90|80>, "speed": <~.speed=1|2>, "speed_factor": <~.speed_factor=1|2>,
 "other_capacities": [<~.other_capacities=9|8>], "fixed_cost": <~.fixed_cost=0|1>,
 "distance_cost": <~.distance_cost=1|2>, "window": [0, <~.window=900|800>], "starts": [<~.starts=1|2>],
 "ends": [<~.ends=1|2>]}]}"""
OWN_OPTIONS = """{"format": 2, "nodes": [1, 2, 3], "depots": [1], "coordinates": [[0, 0], [1, 0], [1, 1]],
"links": [{"from": 1, "to": 2, "cost": 1, "reverse_cost": 1}, {"from": 2, "to": 3, "cost": 1, "reverse_cost": 1}],
"tasks": [{"link": 0}, {"link": 1}],
"options": {"objectives": [<options.objectives="cost"|"longest">], "vehicles": <~.vehicles=1|2>,
 "use_all_vehicles": <~.use_all_vehicles=true|false>, "capacity": <~.capacity=9|8>,
 "max_length": <~.max_length=90|80>, "target": <~.target=1|2>, "depot": [<~.depot=1|2>], "end": [<~.end=1|2>],
 "skip_unreachable": <~.skip_unreachable=true|false>,
 "limits": [<~.limits="max(tasks) \\u003c= 2"|"max(load) \\u003c= 9">],
 "turn_cost": {"left": <~.turn_cost=1|2>}, "u_turns": <~.u_turns="anywhere"|"dead-ends">,
 "u_turn_cost": <~.u_turn_cost=1|2>, "ignore_oneway": <~.ignore_oneway=true|false>, "tip": [<~.tip=1|3>],
 "tip_time": <~.tip_time=1|2>,
 "speed": <~.speed=30|40>, "service_speed": <~.service_speed=5|6>, "shift": <~.shift="8h"|90>,
 "leave": <~.leave="06:30"|0>, "demand_per_km": <~.demand_per_km=1|2>, "equal_urgency": <~.equal_urgency=true|false>,
 "backhauls": <~.backhauls=true|false>, "refill": <~.refill=true|false>}}"""
OWN_DRAWN = """{"format": 3, "nodes": [1, 2], "depots": [1], "matrix": [[0, 1], [1, 0]], "fleet": [{"capacity": 5}],
"tasks": [{"node": 2, "demand": 2, "demand_sd": 1}], "options": {"scenarios": <options.scenarios=5|6>}}"""
OWN_RULES = """{"format": 3, "nodes": [1, 2], "depots": [1], "matrix": [[0, 1], [1, 0]],
"odometer": [[0, <odometer=5|6>], [5, 0]],
"tasks": [{"node": 2, "other_windows": [[0, 5], [9, <tasks.other_windows=20|30>]], "frequency": <~.frequency=1|2>},
 {"node": 2, "days": <~.days="Mon+Tue"|[[0], [1]]>}, {"node": 2, "shipment": 1, "pickup": 1},
 {"node": 2, "shipment": 2, "pickup": 1}, <~.shipment={"node": 2, "shipment": 1, "demand": 1}, \
{"node": 2, "shipment": 2, "demand": 1}|{"node": 2, "shipment": 2, "demand": 1}, \
{"node": 2, "shipment": 1, "demand": 1}>],
"fleet": [{"max_distance": <fleet.max_distance=90|80>, "takes_every_break": <~.takes_every_break=true|false>,
 "breaks": [{"length": <fleet.breaks.length=1|2>, "windows": [[0, <~.windows=5|6>]]}]}],
"options": {"days": <options.days=2|3>, "soft_windows": <~.soft_windows=true|false>}}"""
OWN_SCENARIOS = """{"format": 3, "nodes": [1, 2], "depots": [1], "matrix": [[0, 1], [1, 0]], "fleet": [{"capacity": 5}],
"tasks": [{"node": 2, "demand": 2, "demand_sd": <tasks.demand_sd=1|2>, "demand_draws": [1, <~.demand_draws=3|4>]}],
"options": {"breaks": [<options.breaks="1@2-3"|"2@2-3">]}}"""
_OWN_STOPS = '{"format": 1, "nodes": [1, 2], "depots": [1], "tasks": [{"node": 2}], %s}'

SAMPLES = {
    "NEARP": [
        NEARP.format(depot="Depot Node: <depot node=1|2>"),
        NEARP.format(depot="Depot: <depot=1|2>"),
    ],
    "Valencia": [CARP, WINDY],
    "turn penalties": [
        _turns(*_TURNS_AT_THE_ENDS[0], depot=1),
        _turns(*_TURNS_AT_THE_ENDS[1], depot=4),
        _turns(*_TURNS_AT_THE_ENDS[2], depot="<depot=1|2>"),
    ],
    "arc routing with tips": [TIPS],
    "Solomon": [SOLOMON],
    "Cordeau": [CORDEAU, CORDEAU_PLAIN, CORDEAU_DAYS],
    "Li and Lim": [LI_LIM],
    "SVRP": [SVRP],
    "time-dependent JSON": [
        DABIA % ("<digraph.arcs=1|0>", 0, 3),
        DABIA % (1, "<start_depot=0|2>", 3),
        DABIA % (1, 0, "<end_depot=2|3>"),
    ],
    "VROOM": [
        VROOM,
        VROOM_MATRIX,
        VROOM_OLD_MATRIX,
        VROOM_ON_A_MAP,
        VROOM_SHIPMENTS,
        VROOM_DISTANCES,
    ],
    "VRPLIB": [VRPLIB, VRPLIB_FLEET, VRPLIB_MATRIX, VRPLIB_LKH],
    "gpusolve's JSON": [
        OWN_STREETS,
        OWN_OPTIONS,
        OWN_RULES,
        OWN_SCENARIOS,
        OWN_DRAWN,
        _OWN_STOPS % '"rounding": <rounding="none"|"up">, "coordinates": [[0, 0], [1, 1]]',
        _OWN_STOPS
        % """"matrix": [[0, <matrix=1|2>], [1, 0]], "pair_profiles": [[0, <pair_profiles=0|1>], [0, 0]],
        "speeds": {"zones": [[0, 9]], "profiles": [[1], [2]]}""",
    ],
}
