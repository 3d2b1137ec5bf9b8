<?xml version='1.0' encoding='UTF-8'?>
<routes>
    <vType id="car" vClass="passenger">
        <param key="tlsumo.demand" value="counts"/>
        <param key="tlsumo.format" value="1"/>
    </vType>
    <vehicle id="0" type="car" depart="1.3" departLane="best" departSpeed="max">
        <route edges="-106#2 -106#1 102#1 107#1"/>
    </vehicle>
    <vehicle id="1" type="car" depart="4.2" departLane="best" departSpeed="max">
        <route edges="-106#2 -103#1 -103#0"/>
    </vehicle>
    <vehicle id="2" type="car" depart="6.6" departLane="best" departSpeed="max">
        <route edges="106#0 -102#0 105#0 103#1 106#2"/>
    </vehicle>
    <vehicle id="3" type="car" depart="11.1" departLane="best" departSpeed="max">
        <route edges="-103#3 -107#1 -102#1 106#1 -103#1 -105#0 -101"/>
    </vehicle>
    <vehicle id="4" type="car" depart="26.6" departLane="best" departSpeed="max">
        <route edges="-102#2 -107#0"/>
    </vehicle>
    <vehicle id="5" type="car" depart="27.5" departLane="best" departSpeed="max">
        <route edges="104 -101"/>
    </vehicle>
    <vehicle id="6" type="car" depart="31.9" departLane="best" departSpeed="max">
        <route edges="-103#3 -107#1 -102#1 -102#0 -101"/>
    </vehicle>
    <vehicle id="7" type="car" depart="41.7" departLane="best" departSpeed="max">
        <route edges="103#0 -105#0 -101"/>
    </vehicle>
    <vehicle id="8" type="car" depart="54.0" departLane="best" departSpeed="max">
        <route edges="107#0 107#1 -103#2 -106#1 -102#0 105#0"/>
    </vehicle>
    <vehicle id="9" type="car" depart="57.7" departLane="best" departSpeed="max">
        <route edges="-102#2 -102#1 106#1 106#2"/>
    </vehicle>
    <vehicle id="10" type="car" depart="67.2" departLane="best" departSpeed="max">
        <route edges="-102#2 -107#0"/>
    </vehicle>
    <vehicle id="11" type="car" depart="74.1" departLane="best" departSpeed="max">
        <route edges="107#0 107#1 103#3"/>
    </vehicle>
    <vehicle id="12" type="car" depart="75.8" departLane="best" departSpeed="max">
        <route edges="-107#2 -103#2 -103#1 -105#0 -104"/>
    </vehicle>
    <vehicle id="13" type="car" depart="78.5" departLane="best" departSpeed="max">
        <route edges="107#0 -102#1 -106#0"/>
    </vehicle>
    <vehicle id="14" type="car" depart="78.6" departLane="best" departSpeed="max">
        <route edges="-106#2 -106#1 -106#0"/>
    </vehicle>
    <vehicle id="15" type="car" depart="83.9" departLane="best" departSpeed="max">
        <route edges="104 102#0 102#1 -107#0"/>
    </vehicle>
    <vehicle id="16" type="car" depart="94.0" departLane="best" departSpeed="max">
        <route edges="-106#2 103#2 -107#1 -107#0"/>
    </vehicle>
    <vehicle id="17" type="car" depart="95.6" departLane="best" departSpeed="max">
        <route edges="-103#3 -107#1 -107#0"/>
    </vehicle>
    <vehicle id="18" type="car" depart="99.3" departLane="best" departSpeed="max">
        <route edges="106#0 106#1 103#2 103#3"/>
    </vehicle>
    <vehicle id="19" type="car" depart="100.9" departLane="best" departSpeed="max">
        <route edges="101 102#0 106#1 103#2"/>
    </vehicle>
    <vehicle id="20" type="car" depart="107.4" departLane="best" departSpeed="max">
        <route edges="-103#3 -103#2 -106#1 -106#0"/>
    </vehicle>
    <vehicle id="21" type="car" depart="108.2" departLane="best" departSpeed="max">
        <route edges="-102#2 -102#1 -106#0"/>
    </vehicle>
    <vehicle id="22" type="car" depart="108.5" departLane="best" departSpeed="max">
        <route edges="103#0 -105#0 102#0 -106#0"/>
    </vehicle>
    <vehicle id="23" type="car" depart="110.1" departLane="best" departSpeed="max">
        <route edges="103#0 103#1 103#2 -107#1 102#2"/>
    </vehicle>
    <vehicle id="24" type="car" depart="110.7" departLane="best" departSpeed="max">
        <route edges="-106#2 103#2 103#3"/>
    </vehicle>
    <vehicle id="25" type="car" depart="111.5" departLane="best" departSpeed="max">
        <route edges="104 105#0 -103#0"/>
    </vehicle>
    <vehicle id="26" type="car" depart="114.6" departLane="best" departSpeed="max">
        <route edges="107#0 -102#1 -102#0"/>
    </vehicle>
    <vehicle id="27" type="car" depart="116.2" departLane="best" departSpeed="max">
        <route edges="-103#2 106#2"/>
    </vehicle>
    <vehicle id="28" type="car" depart="118.4" departLane="best" departSpeed="max">
        <route edges="101 102#0 -106#0"/>
    </vehicle>
    <vehicle id="29" type="car" depart="121.4" departLane="best" departSpeed="max">
        <route edges="-102#2 107#1 -103#2 -106#1 -102#0 -104"/>
    </vehicle>
    <vehicle id="30" type="car" depart="121.4" departLane="best" departSpeed="max">
        <route edges="-105#1 103#1 -106#1 102#1 102#2"/>
    </vehicle>
    <vehicle id="31" type="car" depart="122.4" departLane="best" departSpeed="max">
        <route edges="-106#2 -103#1 -105#0 -104"/>
    </vehicle>
    <vehicle id="32" type="car" depart="129.0" departLane="best" departSpeed="max">
        <route edges="-102#2 107#1 -103#2 106#2"/>
    </vehicle>
    <vehicle id="33" type="car" depart="131.7" departLane="best" departSpeed="max">
        <route edges="104 -101"/>
    </vehicle>
    <vehicle id="34" type="car" depart="134.4" departLane="best" departSpeed="max">
        <route edges="103#0 103#1 -106#1 102#1 -107#0"/>
    </vehicle>
    <vehicle id="35" type="car" depart="135.5" departLane="best" departSpeed="max">
        <route edges="106#0 102#1 -107#0"/>
    </vehicle>
    <vehicle id="36" type="car" depart="140.2" departLane="best" departSpeed="max">
        <route edges="-106#2 -106#1 -102#0 -101"/>
    </vehicle>
    <vehicle id="37" type="car" depart="147.0" departLane="best" departSpeed="max">
        <route edges="105#0 103#1 106#2"/>
    </vehicle>
    <vehicle id="38" type="car" depart="158.9" departLane="best" departSpeed="max">
        <route edges="101 -104"/>
    </vehicle>
    <vehicle id="39" type="car" depart="160.8" departLane="best" departSpeed="max">
        <route edges="101 -104"/>
    </vehicle>
    <vehicle id="40" type="car" depart="167.5" departLane="best" departSpeed="max">
        <route edges="106#0 106#1 -103#1 -105#0 -104"/>
    </vehicle>
    <vehicle id="41" type="car" depart="173.8" departLane="best" departSpeed="max">
        <route edges="106#0 102#1 107#1 -103#2 -103#1 -103#0"/>
    </vehicle>
    <vehicle id="42" type="car" depart="177.1" departLane="best" departSpeed="max">
        <route edges="107#0 102#2"/>
    </vehicle>
    <vehicle id="43" type="car" depart="177.5" departLane="best" departSpeed="max">
        <route edges="106#0 -102#0 -104"/>
    </vehicle>
    <vehicle id="44" type="car" depart="180.8" departLane="best" departSpeed="max">
        <route edges="104 105#0 103#1 103#2 -107#1 102#2"/>
    </vehicle>
    <vehicle id="45" type="car" depart="188.0" departLane="best" departSpeed="max">
        <route edges="107#0 102#2"/>
    </vehicle>
    <vehicle id="46" type="car" depart="192.0" departLane="best" departSpeed="max">
        <route edges="-103#1 -105#0 102#0 102#1 102#2"/>
    </vehicle>
    <vehicle id="47" type="car" depart="192.1" departLane="best" departSpeed="max">
        <route edges="104 102#0 106#1 106#2"/>
    </vehicle>
</routes>
