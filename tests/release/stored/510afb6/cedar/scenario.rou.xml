<?xml version='1.0' encoding='UTF-8'?>
<routes>
    <vType id="car" vClass="passenger" tau="1.19" length="5.12" minGap="2.50">
        <param key="tlsumo.demand" value="utdf"/>
        <param key="tlsumo.format" value="1"/>
    </vType>
    <vType id="heavy" vClass="truck" tau="1.19" length="11.22" minGap="2.50"/>
    <vehicle id="0" type="car" depart="2.3" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_12"/>
    </vehicle>
    <vehicle id="1" type="car" depart="3.3" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_17"/>
    </vehicle>
    <vehicle id="2" type="car" depart="4.1" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="3" type="car" depart="4.7" departLane="best" departSpeed="max">
        <route edges="13_1.1 13_1 1_2.1 1_2 2_4 4_3.1 4_3 3_16"/>
    </vehicle>
    <vehicle id="4" type="car" depart="6.4" departLane="best" departSpeed="max">
        <route edges="16_3.1 16_3 3_4 4_2.1 4_2 2_1.1 2_1 1_13"/>
    </vehicle>
    <vehicle id="5" type="car" depart="7.4" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="6" type="car" depart="7.4" departLane="best" departSpeed="max">
        <route edges="13_1.1 13_1 1_12"/>
    </vehicle>
    <vehicle id="7" type="car" depart="8.2" departLane="best" departSpeed="max">
        <route edges="16_3.1 16_3 3_17"/>
    </vehicle>
    <vehicle id="8" type="car" depart="9.7" departLane="best" departSpeed="max">
        <route edges="17_3.1 17_3 3_16"/>
    </vehicle>
    <vehicle id="9" type="car" depart="10.2" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="10" type="car" depart="11.0" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="11" type="car" depart="13.9" departLane="best" departSpeed="max">
        <route edges="12_1.1 12_1 1_2.1 1_2 2_4 4_18"/>
    </vehicle>
    <vehicle id="12" type="car" depart="14.0" departLane="best" departSpeed="max" arrivalPos="60.6">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1"/>
    </vehicle>
    <vehicle id="13" type="car" depart="14.8" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="14" type="car" depart="14.9" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_13"/>
    </vehicle>
    <vehicle id="15" type="car" depart="16.0" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_12"/>
    </vehicle>
    <vehicle id="16" type="car" depart="17.2" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_16"/>
    </vehicle>
    <vehicle id="17" type="car" depart="17.7" departLane="best" departSpeed="max">
        <route edges="16_3.1 16_3 3_17"/>
    </vehicle>
    <vehicle id="18" type="car" depart="19.2" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="19" type="car" depart="22.9" departLane="best" departSpeed="max">
        <route edges="17_3.1 17_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="20" type="car" depart="22.9" departLane="best" departSpeed="max">
        <route edges="17_3.1 17_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="21" type="car" depart="24.4" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_12"/>
    </vehicle>
    <vehicle id="22" type="car" depart="25.7" departLane="best" departSpeed="max">
        <route edges="14_2 2_15"/>
    </vehicle>
    <vehicle id="23" type="car" depart="26.3" departLane="best" departSpeed="max">
        <route edges="18_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="24" type="car" depart="29.9" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_17"/>
    </vehicle>
    <vehicle id="25" type="car" depart="30.8" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="26" type="car" depart="31.2" departLane="best" departSpeed="max">
        <route edges="14_2 2_15"/>
    </vehicle>
    <vehicle id="27" type="car" depart="31.4" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_17"/>
    </vehicle>
    <vehicle id="28" type="car" depart="32.7" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="29" type="car" depart="33.2" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="30" type="car" depart="33.6" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_14"/>
    </vehicle>
    <vehicle id="31" type="car" depart="35.1" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_15"/>
    </vehicle>
    <vehicle id="32" type="car" depart="35.1" departLane="best" departSpeed="max">
        <route edges="12_1.1 12_1 1_13"/>
    </vehicle>
    <vehicle id="33" type="car" depart="36.3" departLane="best" departSpeed="max" arrivalPos="60.6">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1"/>
    </vehicle>
    <vehicle id="34" type="car" depart="37.4" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_15"/>
    </vehicle>
    <vehicle id="35" type="car" depart="38.7" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="36" type="car" depart="39.5" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="37" type="car" depart="41.3" departLane="best" departSpeed="max">
        <route edges="15_2 2_14"/>
    </vehicle>
    <vehicle id="38" type="car" depart="42.9" departLane="best" departSpeed="max">
        <route edges="17_3.1 17_3 3_16"/>
    </vehicle>
    <vehicle id="39" type="car" depart="43.5" departLane="best" departSpeed="max">
        <route edges="12_1.1 12_1 1_10"/>
    </vehicle>
    <vehicle id="40" type="car" depart="44.1" departLane="best" departSpeed="max">
        <route edges="13_1.1 13_1 1_10"/>
    </vehicle>
    <vehicle id="41" type="car" depart="45.9" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="42" type="car" depart="48.3" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="43" type="car" depart="49.1" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_17"/>
    </vehicle>
    <vehicle id="44" type="car" depart="50.5" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_15"/>
    </vehicle>
    <vehicle id="45" type="car" depart="50.7" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_13"/>
    </vehicle>
    <vehicle id="46" type="car" depart="50.9" departLane="best" departSpeed="max">
        <route edges="12_1.1 12_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="47" type="car" depart="51.2" departLane="best" departSpeed="max">
        <route edges="13_1.1 13_1 1_10"/>
    </vehicle>
    <vehicle id="48" type="car" depart="54.3" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_13"/>
    </vehicle>
    <vehicle id="49" type="car" depart="54.4" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="50" type="car" depart="54.6" departLane="best" departSpeed="max">
        <route edges="12_1.1 12_1 1_13"/>
    </vehicle>
    <vehicle id="51" type="car" depart="54.8" departLane="best" departSpeed="max">
        <route edges="13_1.1 13_1 1_12"/>
    </vehicle>
    <vehicle id="52" type="car" depart="55.1" departLane="best" departSpeed="max">
        <route edges="13_1.1 13_1 1_12"/>
    </vehicle>
    <vehicle id="53" type="car" depart="56.7" departLane="best" departSpeed="max" departPos="143.2">
        <route edges="2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="54" type="car" depart="57.5" departLane="best" departSpeed="max">
        <route edges="17_3.1 17_3 3_16"/>
    </vehicle>
    <vehicle id="55" type="car" depart="58.2" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="56" type="car" depart="59.7" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_13"/>
    </vehicle>
    <vehicle id="57" type="car" depart="60.2" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_16"/>
    </vehicle>
    <vehicle id="58" type="car" depart="61.1" departLane="best" departSpeed="max">
        <route edges="15_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="59" type="car" depart="61.3" departLane="best" departSpeed="max">
        <route edges="16_3.1 16_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="60" type="car" depart="61.4" departLane="best" departSpeed="max" departPos="91.6">
        <route edges="2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="61" type="car" depart="61.9" departLane="best" departSpeed="max">
        <route edges="12_1.1 12_1 1_13"/>
    </vehicle>
    <vehicle id="62" type="car" depart="63.4" departLane="best" departSpeed="max">
        <route edges="13_1.1 13_1 1_12"/>
    </vehicle>
    <vehicle id="63" type="car" depart="64.5" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="64" type="car" depart="64.9" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="65" type="car" depart="65.4" departLane="best" departSpeed="max">
        <route edges="16_3.1 16_3 3_4 4_2.1 4_2 2_1.1 2_1 1_12"/>
    </vehicle>
    <vehicle id="66" type="car" depart="65.9" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="67" type="car" depart="66.6" departLane="best" departSpeed="max">
        <route edges="17_3.1 17_3 3_4 4_2.1 4_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="68" type="car" depart="69.7" departLane="best" departSpeed="max">
        <route edges="15_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="69" type="car" depart="71.1" departLane="best" departSpeed="max">
        <route edges="14_2 2_1.1 2_1 1_13"/>
    </vehicle>
    <vehicle id="70" type="car" depart="73.5" departLane="best" departSpeed="max">
        <route edges="12_1.1 12_1 1_13"/>
    </vehicle>
    <vehicle id="71" type="car" depart="74.8" departLane="best" departSpeed="max">
        <route edges="12_1.1 12_1 1_13"/>
    </vehicle>
    <vehicle id="72" type="car" depart="76.9" departLane="best" departSpeed="max">
        <route edges="13_1.1 13_1 1_12"/>
    </vehicle>
    <vehicle id="73" type="car" depart="77.2" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="74" type="car" depart="80.8" departLane="best" departSpeed="max">
        <route edges="16_3.1 16_3 3_17"/>
    </vehicle>
    <vehicle id="75" type="car" depart="81.9" departLane="best" departSpeed="max">
        <route edges="17_3.1 17_3 3_16"/>
    </vehicle>
    <vehicle id="76" type="car" depart="86.2" departLane="best" departSpeed="max">
        <route edges="13_1.1 13_1 1_10"/>
    </vehicle>
    <vehicle id="77" type="car" depart="86.9" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_16"/>
    </vehicle>
    <vehicle id="78" type="car" depart="87.1" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="79" type="car" depart="89.8" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_12"/>
    </vehicle>
    <vehicle id="80" type="car" depart="90.0" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_13"/>
    </vehicle>
    <vehicle id="81" type="car" depart="90.3" departLane="best" departSpeed="max">
        <route edges="16_3.1 16_3 3_17"/>
    </vehicle>
    <vehicle id="82" type="car" depart="90.4" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="83" type="car" depart="90.6" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="84" type="car" depart="91.1" departLane="best" departSpeed="max">
        <route edges="17_3.1 17_3 3_4 4_2.1 4_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="85" type="car" depart="92.4" departLane="best" departSpeed="max">
        <route edges="13_1.1 13_1 1_12"/>
    </vehicle>
    <vehicle id="86" type="car" depart="92.7" departLane="best" departSpeed="max">
        <route edges="12_1.1 12_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="87" type="car" depart="93.2" departLane="best" departSpeed="max">
        <route edges="12_1.1 12_1 1_13"/>
    </vehicle>
    <vehicle id="88" type="car" depart="94.4" departLane="best" departSpeed="max">
        <route edges="17_3.1 17_3 3_16"/>
    </vehicle>
    <vehicle id="89" type="car" depart="94.6" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="90" type="car" depart="96.2" departLane="best" departSpeed="max">
        <route edges="17_3.1 17_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="91" type="car" depart="96.5" departLane="best" departSpeed="max">
        <route edges="14_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="92" type="car" depart="98.1" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_14"/>
    </vehicle>
    <vehicle id="93" type="car" depart="98.3" departLane="best" departSpeed="max">
        <route edges="16_3.1 16_3 3_17"/>
    </vehicle>
    <vehicle id="94" type="car" depart="98.7" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="95" type="car" depart="99.3" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="96" type="car" depart="100.5" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_16"/>
    </vehicle>
    <vehicle id="97" type="car" depart="100.7" departLane="best" departSpeed="max">
        <route edges="15_2 2_14"/>
    </vehicle>
    <vehicle id="98" type="car" depart="102.3" departLane="best" departSpeed="max" arrivalPos="60.6">
        <route edges="13_1.1 13_1 1_2.1 1_2 2_4 4_3.1"/>
    </vehicle>
    <vehicle id="99" type="car" depart="103.8" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="100" type="car" depart="104.2" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_12"/>
    </vehicle>
    <vehicle id="101" type="car" depart="104.6" departLane="best" departSpeed="max">
        <route edges="13_1.1 13_1 1_12"/>
    </vehicle>
    <vehicle id="102" type="car" depart="104.8" departLane="best" departSpeed="max">
        <route edges="17_3.1 17_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="103" type="car" depart="108.4" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="104" type="car" depart="110.0" departLane="best" departSpeed="max">
        <route edges="12_1.1 12_1 1_10"/>
    </vehicle>
    <vehicle id="105" type="car" depart="110.9" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="106" type="car" depart="113.8" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="107" type="car" depart="114.0" departLane="best" departSpeed="max">
        <route edges="11_5 5_3.1 5_3 3_4 4_2.1 4_2 2_1.1 2_1 1_10"/>
    </vehicle>
    <vehicle id="108" type="car" depart="115.3" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="109" type="car" depart="116.3" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_17"/>
    </vehicle>
    <vehicle id="110" type="car" depart="117.2" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="111" type="car" depart="117.6" departLane="best" departSpeed="max">
        <route edges="10_1.1 10_1.2 10_1 1_2.1 1_2 2_4 4_3.1 4_3 3_5 5_11"/>
    </vehicle>
    <vehicle id="112" type="car" depart="117.7" departLane="best" departSpeed="max">
        <route edges="16_3.1 16_3 3_5 5_11"/>
    </vehicle>
</routes>
