<?xml version='1.0' encoding='UTF-8'?>
<routes>
    <vType id="car" vClass="passenger">
        <param key="tlsumo.demand" value="synthetic"/>
        <param key="tlsumo.format" value="1"/>
    </vType>
    <vehicle id="0" type="car" depart="8.2" departLane="best" departSpeed="max">
        <route edges="-102#2 -102#1 106#1 103#2"/>
    </vehicle>
    <vehicle id="1" type="car" depart="8.2" departLane="best" departSpeed="max">
        <route edges="-107#2 -103#2 -106#1 -102#0 -101"/>
    </vehicle>
    <vehicle id="2" type="car" depart="13.5" departLane="best" departSpeed="max">
        <route edges="-106#2 -106#1 -102#0 -101"/>
    </vehicle>
    <vehicle id="3" type="car" depart="14.1" departLane="best" departSpeed="max">
        <route edges="-103#3 -103#2 -106#1 -106#0"/>
    </vehicle>
    <vehicle id="4" type="car" depart="22.1" departLane="best" departSpeed="max">
        <route edges="-102#2 -102#1 -102#0 -101"/>
    </vehicle>
    <vehicle id="5" type="car" depart="24.6" departLane="best" departSpeed="max">
        <route edges="-102#2 -102#1 106#1 -103#1"/>
    </vehicle>
    <vehicle id="6" type="car" depart="27.6" departLane="best" departSpeed="max">
        <route edges="-106#2 -103#1 -103#0"/>
    </vehicle>
    <vehicle id="7" type="car" depart="38.4" departLane="best" departSpeed="max">
        <route edges="103#0 103#1 103#2 107#2"/>
    </vehicle>
    <vehicle id="8" type="car" depart="39.7" departLane="best" departSpeed="max">
        <route edges="102#0 102#1 102#2"/>
    </vehicle>
    <vehicle id="9" type="car" depart="41.2" departLane="best" departSpeed="max">
        <route edges="106#0 102#1 102#2"/>
    </vehicle>
    <vehicle id="10" type="car" depart="43.2" departLane="best" departSpeed="max">
        <route edges="101 102#0 102#1 102#2"/>
    </vehicle>
    <vehicle id="11" type="car" depart="57.3" departLane="best" departSpeed="max">
        <route edges="103#0 103#1 103#2 103#3"/>
    </vehicle>
    <vehicle id="12" type="car" depart="61.3" departLane="best" departSpeed="max">
        <route edges="-102#2 -102#1 -102#0 -101"/>
    </vehicle>
    <vehicle id="13" type="car" depart="62.9" departLane="best" departSpeed="max">
        <route edges="-102#2 -102#1"/>
    </vehicle>
    <vehicle id="14" type="car" depart="70.5" departLane="best" departSpeed="max">
        <route edges="101 102#0"/>
    </vehicle>
    <vehicle id="15" type="car" depart="70.6" departLane="best" departSpeed="max">
        <route edges="-102#2 -102#1 -102#0 -101"/>
    </vehicle>
    <vehicle id="16" type="car" depart="75.5" departLane="best" departSpeed="max">
        <route edges="103#0 103#1 -106#1 102#1 102#2"/>
    </vehicle>
    <vehicle id="17" type="car" depart="80.0" departLane="best" departSpeed="max">
        <route edges="-103#3 -103#2 -106#1 -102#0 -101"/>
    </vehicle>
    <vehicle id="18" type="car" depart="81.4" departLane="best" departSpeed="max">
        <route edges="101 102#0 102#1 102#2"/>
    </vehicle>
    <vehicle id="19" type="car" depart="83.3" departLane="best" departSpeed="max">
        <route edges="101 102#0 102#1 102#2"/>
    </vehicle>
    <vehicle id="20" type="car" depart="90.3" departLane="best" departSpeed="max">
        <route edges="101 102#0 102#1 -107#0"/>
    </vehicle>
    <vehicle id="21" type="car" depart="92.2" departLane="best" departSpeed="max">
        <route edges="101 102#0 -106#0"/>
    </vehicle>
    <vehicle id="22" type="car" depart="93.4" departLane="best" departSpeed="max">
        <route edges="-102#2 -102#1 -102#0 -101"/>
    </vehicle>
    <vehicle id="23" type="car" depart="97.9" departLane="best" departSpeed="max">
        <route edges="-103#3 -107#1 102#2"/>
    </vehicle>
    <vehicle id="24" type="car" depart="100.1" departLane="best" departSpeed="max">
        <route edges="-102#2 -102#1 -102#0"/>
    </vehicle>
    <vehicle id="25" type="car" depart="102.0" departLane="best" departSpeed="max">
        <route edges="106#0 -102#0 105#0"/>
    </vehicle>
    <vehicle id="26" type="car" depart="102.2" departLane="best" departSpeed="max">
        <route edges="103#0 103#1 -106#1 102#1 102#2"/>
    </vehicle>
    <vehicle id="27" type="car" depart="104.5" departLane="best" departSpeed="max">
        <route edges="101 102#0 -106#0"/>
    </vehicle>
    <vehicle id="28" type="car" depart="104.8" departLane="best" departSpeed="max">
        <route edges="-107#2 -103#2 -106#1 -106#0"/>
    </vehicle>
    <vehicle id="29" type="car" depart="107.3" departLane="best" departSpeed="max">
        <route edges="-107#1 -102#1 -102#0 -101"/>
    </vehicle>
    <vehicle id="30" type="car" depart="110.9" departLane="best" departSpeed="max">
        <route edges="107#0 107#1 103#3"/>
    </vehicle>
    <vehicle id="31" type="car" depart="121.8" departLane="best" departSpeed="max">
        <route edges="101 102#0 102#1 102#2"/>
    </vehicle>
    <vehicle id="32" type="car" depart="123.8" departLane="best" departSpeed="max">
        <route edges="-102#0 105#0 103#1 -106#1 102#1 102#2"/>
    </vehicle>
    <vehicle id="33" type="car" depart="126.5" departLane="best" departSpeed="max">
        <route edges="-102#2 -102#1 -102#0 -101"/>
    </vehicle>
    <vehicle id="34" type="car" depart="129.4" departLane="best" departSpeed="max">
        <route edges="-105#0 -101"/>
    </vehicle>
    <vehicle id="35" type="car" depart="135.8" departLane="best" departSpeed="max">
        <route edges="106#0 102#1 102#2"/>
    </vehicle>
    <vehicle id="36" type="car" depart="138.1" departLane="best" departSpeed="max">
        <route edges="-106#2 103#2 103#3"/>
    </vehicle>
    <vehicle id="37" type="car" depart="138.3" departLane="best" departSpeed="max">
        <route edges="101 102#0 -106#0"/>
    </vehicle>
    <vehicle id="38" type="car" depart="142.8" departLane="best" departSpeed="max">
        <route edges="106#0 106#1 106#2"/>
    </vehicle>
    <vehicle id="39" type="car" depart="148.6" departLane="best" departSpeed="max">
        <route edges="-106#2 -106#1 102#1 102#2"/>
    </vehicle>
    <vehicle id="40" type="car" depart="150.4" departLane="best" departSpeed="max">
        <route edges="-102#2 -102#1 -102#0 -101"/>
    </vehicle>
    <vehicle id="41" type="car" depart="151.1" departLane="best" departSpeed="max">
        <route edges="101 102#0 102#1 102#2"/>
    </vehicle>
    <vehicle id="42" type="car" depart="159.6" departLane="best" departSpeed="max">
        <route edges="-102#2 -102#1 106#1 106#2"/>
    </vehicle>
    <vehicle id="43" type="car" depart="168.8" departLane="best" departSpeed="max">
        <route edges="103#0 -105#0 -101"/>
    </vehicle>
    <vehicle id="44" type="car" depart="170.5" departLane="best" departSpeed="max">
        <route edges="-102#2 107#1 103#3"/>
    </vehicle>
    <vehicle id="45" type="car" depart="170.5" departLane="best" departSpeed="max">
        <route edges="103#0 -105#0 -101"/>
    </vehicle>
    <vehicle id="46" type="car" depart="172.0" departLane="best" departSpeed="max">
        <route edges="101 102#0 102#1 102#2"/>
    </vehicle>
    <vehicle id="47" type="car" depart="182.1" departLane="best" departSpeed="max">
        <route edges="-103#3 -107#1 102#2"/>
    </vehicle>
    <vehicle id="48" type="car" depart="183.7" departLane="best" departSpeed="max">
        <route edges="101 102#0 -106#0"/>
    </vehicle>
    <vehicle id="49" type="car" depart="187.6" departLane="best" departSpeed="max">
        <route edges="101 -104"/>
    </vehicle>
</routes>
