<?xml version='1.0' encoding='UTF-8'?>
<net xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" version="1.20" junctionCornerDetail="5" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">
    <location netOffset="365.76,243.84" convBoundary="0.00,0.00,1463.04,487.68" origBoundary="-365.76,-243.84,1097.28,243.84" projParameter="!"/>
    <edge id=":1_0" function="internal">
        <lane id=":1_0_0" index="0" speed="9.76" length="12.23" width="3.50" shape="360.51,258.34 360.15,254.29 359.07,251.40 357.28,249.67 354.76,249.09"/>
    </edge>
    <edge id=":1_1" function="internal">
        <lane id=":1_1_0" index="0" speed="13.41" length="32.70" width="3.50" shape="360.51,258.34 361.06,249.75 362.26,240.22 363.46,231.62 364.01,225.84"/>
    </edge>
    <edge id=":1_2" function="internal">
        <lane id=":1_2_0" index="0" speed="14.08" length="9.53" width="3.50" shape="364.01,258.34 364.81,251.23 365.82,249.08"/>
    </edge>
    <edge id=":1_14" function="internal">
        <lane id=":1_14_0" index="0" speed="14.08" length="13.92" width="3.50" shape="365.82,249.08 367.20,246.15 371.18,243.11 376.76,242.09"/>
    </edge>
    <edge id=":1_3" function="internal">
        <lane id=":1_3_0" index="0" speed="9.76" length="12.23" width="3.50" shape="376.76,252.59 372.71,252.95 369.82,254.03 368.09,255.82 367.51,258.34"/>
    </edge>
    <edge id=":1_4" function="internal">
        <lane id=":1_4_0" index="0" speed="17.88" length="22.36" width="3.50" shape="376.76,252.59 370.03,252.04 365.33,250.84 360.85,249.64 354.76,249.09"/>
        <lane id=":1_4_1" index="1" speed="17.88" length="22.36" width="3.50" shape="376.76,249.09 370.03,248.54 365.33,247.34 360.85,246.14 354.76,245.59"/>
    </edge>
    <edge id=":1_6" function="internal">
        <lane id=":1_6_0" index="0" speed="14.08" length="26.45" width="3.50" shape="376.76,245.59 371.18,244.36 367.20,240.65 364.81,234.48 364.01,225.84"/>
    </edge>
    <edge id=":1_7" function="internal">
        <lane id=":1_7_0" index="0" speed="9.76" length="15.35" width="3.50" shape="371.01,225.84 371.37,231.42 372.45,235.40 374.24,237.79 376.76,238.59"/>
    </edge>
    <edge id=":1_8" function="internal">
        <lane id=":1_8_0" index="0" speed="13.41" length="32.70" width="3.50" shape="371.01,225.84 370.46,234.43 369.26,243.97 368.06,252.56 367.51,258.34"/>
    </edge>
    <edge id=":1_9" function="internal">
        <lane id=":1_9_0" index="0" speed="14.08" length="12.76" width="3.50" shape="367.51,225.84 366.71,234.48 365.24,238.28"/>
    </edge>
    <edge id=":1_15" function="internal">
        <lane id=":1_15_0" index="0" speed="14.08" length="13.69" width="3.50" shape="365.24,238.28 364.32,240.65 360.34,244.36 354.76,245.59"/>
    </edge>
    <edge id=":1_10" function="internal">
        <lane id=":1_10_0" index="0" speed="10.86" length="12.23" width="3.50" shape="354.76,231.59 358.81,231.23 361.70,230.15 363.43,228.36 364.01,225.84"/>
    </edge>
    <edge id=":1_11" function="internal">
        <lane id=":1_11_0" index="0" speed="17.88" length="22.36" width="3.50" shape="354.76,235.09 361.49,235.64 366.19,236.84 370.67,238.04 376.76,238.59"/>
        <lane id=":1_11_1" index="1" speed="17.88" length="22.36" width="3.50" shape="354.76,238.59 361.49,239.14 366.19,240.34 370.67,241.54 376.76,242.09"/>
    </edge>
    <edge id=":1_13" function="internal">
        <lane id=":1_13_0" index="0" speed="14.08" length="23.45" width="3.50" shape="354.76,242.09 360.34,243.11 364.32,246.15 366.71,251.23 367.51,258.34"/>
    </edge>
    <edge id=":10_1.1_0" function="internal">
        <lane id=":10_1.1_0_0" index="0" speed="17.88" length="2.33" width="3.50" shape="293.80,238.59 293.80,235.09"/>
        <lane id=":10_1.1_0_1" index="1" speed="17.88" length="2.33" width="3.50" shape="293.80,242.09 293.80,238.59"/>
        <lane id=":10_1.1_0_2" index="2" speed="17.88" length="2.33" width="3.50" shape="293.80,242.09 293.80,242.09"/>
    </edge>
    <edge id=":10_1.2_0" function="internal">
        <lane id=":10_1.2_0_0" index="0" speed="17.88" length="0.88" width="3.50" shape="318.18,235.09 318.18,231.59"/>
        <lane id=":10_1.2_0_1" index="1" speed="17.88" length="0.88" width="3.50" shape="318.18,235.09 318.18,235.09"/>
        <lane id=":10_1.2_0_2" index="2" speed="17.88" length="0.88" width="3.50" shape="318.18,238.59 318.18,238.59"/>
        <lane id=":10_1.2_0_3" index="3" speed="17.88" length="0.88" width="3.50" shape="318.18,242.09 318.18,242.09"/>
    </edge>
    <edge id=":12_1.1_0" function="internal">
        <lane id=":12_1.1_0_0" index="0" speed="13.41" length="1.75" width="3.50" shape="364.01,307.56 360.51,307.56"/>
        <lane id=":12_1.1_0_1" index="1" speed="13.41" length="1.75" width="3.50" shape="364.01,307.56 364.01,307.56"/>
    </edge>
    <edge id=":13_1.1_0" function="internal">
        <lane id=":13_1.1_0_0" index="0" speed="13.41" length="1.75" width="3.50" shape="367.51,180.12 371.01,180.12"/>
        <lane id=":13_1.1_0_1" index="1" speed="13.41" length="1.75" width="3.50" shape="367.51,180.12 367.51,180.12"/>
    </edge>
    <edge id=":16_3.1_0" function="internal">
        <lane id=":16_3.1_0_0" index="0" speed="13.41" length="1.75" width="3.50" shape="1095.53,294.92 1092.03,294.92"/>
        <lane id=":16_3.1_0_1" index="1" speed="13.41" length="1.75" width="3.50" shape="1095.53,294.92 1095.53,294.92"/>
    </edge>
    <edge id=":17_3.1_0" function="internal">
        <lane id=":17_3.1_0_0" index="0" speed="13.41" length="3.50" width="3.50" shape="1099.03,192.76 1106.03,192.76"/>
        <lane id=":17_3.1_0_1" index="1" speed="13.41" length="3.50" width="3.50" shape="1099.03,192.76 1102.53,192.76"/>
        <lane id=":17_3.1_0_2" index="2" speed="13.41" length="3.50" width="3.50" shape="1099.03,192.76 1099.03,192.76"/>
    </edge>
    <edge id=":1_2.1_0" function="internal">
        <lane id=":1_2.1_0_0" index="0" speed="17.88" length="2.33" width="3.50" shape="663.06,238.59 663.06,235.09"/>
        <lane id=":1_2.1_0_1" index="1" speed="17.88" length="2.33" width="3.50" shape="663.06,242.09 663.06,238.59"/>
        <lane id=":1_2.1_0_2" index="2" speed="17.88" length="2.33" width="3.50" shape="663.06,242.09 663.06,242.09"/>
    </edge>
    <edge id=":2_0" function="internal">
        <lane id=":2_0_0" index="0" speed="9.76" length="12.23" width="3.50" shape="699.29,258.34 698.93,254.29 697.85,251.40 696.06,249.67 693.54,249.09"/>
    </edge>
    <edge id=":2_1" function="internal">
        <lane id=":2_1_0" index="0" speed="13.41" length="29.00" width="3.50" shape="699.29,258.34 699.29,229.34"/>
    </edge>
    <edge id=":2_2" function="internal">
        <lane id=":2_2_0" index="0" speed="12.44" length="7.90" width="3.50" shape="699.29,258.34 699.87,251.23 700.12,250.51"/>
    </edge>
    <edge id=":2_14" function="internal">
        <lane id=":2_14_0" index="0" speed="12.44" length="12.97" width="3.50" shape="700.12,250.51 701.60,246.15 704.49,243.11 708.54,242.09"/>
    </edge>
    <edge id=":2_3" function="internal">
        <lane id=":2_3_0" index="0" speed="9.76" length="9.27" width="3.50" shape="708.54,252.59 706.02,252.95 704.23,254.03 703.15,255.82 702.79,258.34"/>
    </edge>
    <edge id=":2_4" function="internal">
        <lane id=":2_4_0" index="0" speed="17.88" length="15.53" width="3.50" shape="708.54,252.59 704.03,252.04 701.04,250.84 698.05,249.64 693.54,249.09"/>
        <lane id=":2_4_1" index="1" speed="17.88" length="15.53" width="3.50" shape="708.54,249.09 704.03,248.54 701.04,247.34 698.05,246.14 693.54,245.59"/>
    </edge>
    <edge id=":2_6" function="internal">
        <lane id=":2_6_0" index="0" speed="14.08" length="4.45" width="3.50" shape="708.54,245.59 704.49,244.57 704.30,244.37"/>
    </edge>
    <edge id=":2_15" function="internal">
        <lane id=":2_15_0" index="0" speed="14.08" length="16.42" width="3.50" shape="704.30,244.37 701.60,241.53 699.87,236.45 699.29,229.34"/>
    </edge>
    <edge id=":2_7" function="internal">
        <lane id=":2_7_0" index="0" speed="9.76" length="12.23" width="3.50" shape="702.79,229.34 703.15,233.39 704.23,236.28 706.02,238.01 708.54,238.59"/>
    </edge>
    <edge id=":2_8" function="internal">
        <lane id=":2_8_0" index="0" speed="13.41" length="29.00" width="3.50" shape="702.79,229.34 702.79,258.34"/>
    </edge>
    <edge id=":2_9" function="internal">
        <lane id=":2_9_0" index="0" speed="12.44" length="7.90" width="3.50" shape="702.79,229.34 702.21,236.45 701.96,237.17"/>
    </edge>
    <edge id=":2_16" function="internal">
        <lane id=":2_16_0" index="0" speed="12.44" length="12.97" width="3.50" shape="701.96,237.17 700.48,241.53 697.59,244.57 693.54,245.59"/>
    </edge>
    <edge id=":2_10" function="internal">
        <lane id=":2_10_0" index="0" speed="9.76" length="9.27" width="3.50" shape="693.54,235.09 696.06,234.73 697.85,233.65 698.93,231.86 699.29,229.34"/>
    </edge>
    <edge id=":2_11" function="internal">
        <lane id=":2_11_0" index="0" speed="17.88" length="15.53" width="3.50" shape="693.54,235.09 698.05,235.64 701.04,236.84 704.03,238.04 708.54,238.59"/>
        <lane id=":2_11_1" index="1" speed="17.88" length="15.53" width="3.50" shape="693.54,238.59 698.05,239.14 701.04,240.34 704.03,241.54 708.54,242.09"/>
    </edge>
    <edge id=":2_13" function="internal">
        <lane id=":2_13_0" index="0" speed="14.08" length="4.45" width="3.50" shape="693.54,242.09 697.59,243.11 697.78,243.31"/>
    </edge>
    <edge id=":2_17" function="internal">
        <lane id=":2_17_0" index="0" speed="14.08" length="16.42" width="3.50" shape="697.78,243.31 700.48,246.15 702.21,251.23 702.79,258.34"/>
    </edge>
    <edge id=":2_1.1_0" function="internal">
        <lane id=":2_1.1_0_0" index="0" speed="17.88" length="2.33" width="3.50" shape="407.24,249.09 407.24,252.59"/>
        <lane id=":2_1.1_0_1" index="1" speed="17.88" length="2.33" width="3.50" shape="407.24,245.59 407.24,249.09"/>
        <lane id=":2_1.1_0_2" index="2" speed="17.88" length="2.33" width="3.50" shape="407.24,245.59 407.24,245.59"/>
    </edge>
    <edge id=":3_0" function="internal">
        <lane id=":3_0_0" index="0" speed="9.76" length="12.23" width="3.50" shape="1092.03,258.34 1091.67,254.29 1090.59,251.40 1088.80,249.67 1086.28,249.09"/>
    </edge>
    <edge id=":3_1" function="internal">
        <lane id=":3_1_0" index="0" speed="13.41" length="29.23" width="3.50" shape="1092.03,258.34 1092.58,250.29 1093.78,241.97 1094.98,234.57 1095.53,229.34"/>
    </edge>
    <edge id=":3_2" function="internal">
        <lane id=":3_2_0" index="0" speed="14.08" length="9.30" width="3.50" shape="1095.53,258.34 1096.55,251.23 1097.63,249.42"/>
    </edge>
    <edge id=":3_14" function="internal">
        <lane id=":3_14_0" index="0" speed="14.08" length="16.91" width="3.50" shape="1097.63,249.42 1099.59,246.15 1104.67,243.11 1111.78,242.09"/>
    </edge>
    <edge id=":3_3" function="internal">
        <lane id=":3_3_0" index="0" speed="9.76" length="15.35" width="3.50" shape="1111.78,252.59 1106.20,252.95 1102.22,254.03 1099.83,255.82 1099.03,258.34"/>
    </edge>
    <edge id=":3_4" function="internal">
        <lane id=":3_4_0" index="0" speed="17.88" length="25.80" width="3.50" shape="1111.78,252.59 1103.77,252.04 1097.95,250.84 1092.67,249.64 1086.28,249.09"/>
        <lane id=":3_4_1" index="1" speed="17.88" length="25.80" width="3.50" shape="1111.78,249.09 1103.77,248.54 1097.95,247.34 1092.67,246.14 1086.28,245.59"/>
    </edge>
    <edge id=":3_6" function="internal">
        <lane id=":3_6_0" index="0" speed="14.08" length="26.21" width="3.50" shape="1111.78,245.59 1104.67,244.57 1099.59,241.53 1096.55,236.45 1095.53,229.34"/>
    </edge>
    <edge id=":3_7" function="internal">
        <lane id=":3_7_0" index="0" speed="10.86" length="12.23" width="3.50" shape="1106.03,229.34 1106.39,233.39 1107.47,236.28 1109.26,238.01 1111.78,238.59"/>
    </edge>
    <edge id=":3_8" function="internal">
        <lane id=":3_8_0" index="0" speed="13.41" length="29.25" width="3.50" shape="1102.53,229.34 1101.98,239.33 1100.78,247.44 1099.58,253.75 1099.03,258.34"/>
    </edge>
    <edge id=":3_9" function="internal">
        <lane id=":3_9_0" index="0" speed="14.08" length="10.11" width="3.50" shape="1099.03,229.34 1098.23,236.45 1096.98,239.12"/>
    </edge>
    <edge id=":3_15" function="internal">
        <lane id=":3_15_0" index="0" speed="14.08" length="13.35" width="3.50" shape="1096.98,239.12 1095.84,241.53 1091.86,244.57 1086.28,245.59"/>
    </edge>
    <edge id=":3_10" function="internal">
        <lane id=":3_10_0" index="0" speed="9.76" length="12.23" width="3.50" shape="1086.28,235.09 1090.33,234.73 1093.22,233.65 1094.95,231.86 1095.53,229.34"/>
    </edge>
    <edge id=":3_11" function="internal">
        <lane id=":3_11_0" index="0" speed="17.88" length="25.80" width="3.50" shape="1086.28,235.09 1094.29,235.64 1100.11,236.84 1105.39,238.04 1111.78,238.59"/>
        <lane id=":3_11_1" index="1" speed="17.88" length="25.80" width="3.50" shape="1086.28,238.59 1094.29,239.14 1100.11,240.34 1105.39,241.54 1111.78,242.09"/>
    </edge>
    <edge id=":3_13" function="internal">
        <lane id=":3_13_0" index="0" speed="14.08" length="23.45" width="3.50" shape="1086.28,242.09 1091.86,243.11 1095.84,246.15 1098.23,251.23 1099.03,258.34"/>
    </edge>
    <edge id=":4_0" function="internal">
        <lane id=":4_0_0" index="0" speed="17.88" length="15.00" width="3.50" shape="906.66,249.09 891.66,249.09"/>
        <lane id=":4_0_1" index="1" speed="17.88" length="15.00" width="3.50" shape="906.66,245.59 891.66,245.59"/>
    </edge>
    <edge id=":4_2" function="internal">
        <lane id=":4_2_0" index="0" speed="10.86" length="9.27" width="3.50" shape="900.91,232.84 901.27,235.36 902.35,237.15 904.14,238.23 906.66,238.59"/>
    </edge>
    <edge id=":4_3" function="internal">
        <lane id=":4_3_0" index="0" speed="9.76" length="9.27" width="3.50" shape="891.66,238.59 894.18,238.23 895.97,237.15 897.05,235.36 897.41,232.84"/>
    </edge>
    <edge id=":4_4" function="internal">
        <lane id=":4_4_0" index="0" speed="17.88" length="15.00" width="3.50" shape="891.66,238.59 906.66,238.59"/>
        <lane id=":4_4_1" index="1" speed="17.88" length="15.00" width="3.50" shape="891.66,242.09 906.66,242.09"/>
    </edge>
    <edge id=":4_2.1_0" function="internal">
        <lane id=":4_2.1_0_0" index="0" speed="17.88" length="2.33" width="3.50" shape="739.02,249.09 739.02,252.59"/>
        <lane id=":4_2.1_0_1" index="1" speed="17.88" length="2.33" width="3.50" shape="739.02,245.59 739.02,249.09"/>
        <lane id=":4_2.1_0_2" index="2" speed="17.88" length="2.33" width="3.50" shape="739.02,245.59 739.02,245.59"/>
    </edge>
    <edge id=":4_3.1_0" function="internal">
        <lane id=":4_3.1_0_0" index="0" speed="17.88" length="2.33" width="3.50" shape="1027.92,238.59 1027.92,235.09"/>
        <lane id=":4_3.1_0_1" index="1" speed="17.88" length="2.33" width="3.50" shape="1027.92,242.09 1027.92,238.59"/>
        <lane id=":4_3.1_0_2" index="2" speed="17.88" length="2.33" width="3.50" shape="1027.92,242.09 1027.92,242.09"/>
    </edge>
    <edge id=":5_0" function="internal">
        <lane id=":5_0_0" index="0" speed="17.88" length="2.28" width="3.50" shape="1278.88,249.44 1278.60,249.25 1278.39,249.14 1278.16,249.10 1277.83,249.09"/>
        <lane id=":5_0_1" index="1" speed="17.88" length="2.28" width="3.50" shape="1280.98,246.64 1280.16,246.06 1279.53,245.74 1278.83,245.61 1277.83,245.59"/>
    </edge>
    <edge id=":5_2" function="internal">
        <lane id=":5_2_0" index="0" speed="17.88" length="6.85" width="3.50" shape="1277.83,238.59 1280.17,238.65 1281.79,238.94 1283.27,239.68 1285.18,241.04"/>
        <lane id=":5_2_1" index="1" speed="17.88" length="6.85" width="3.50" shape="1277.83,242.09 1279.50,242.13 1280.66,242.34 1281.71,242.87 1283.08,243.84"/>
    </edge>
    <edge id=":5_3.1_0" function="internal">
        <lane id=":5_3.1_0_0" index="0" speed="17.88" length="2.33" width="3.50" shape="1166.64,249.09 1166.64,252.59"/>
        <lane id=":5_3.1_0_1" index="1" speed="17.88" length="2.33" width="3.50" shape="1166.64,245.59 1166.64,249.09"/>
        <lane id=":5_3.1_0_2" index="2" speed="17.88" length="2.33" width="3.50" shape="1166.64,245.59 1166.64,245.59"/>
    </edge>
    <edge id="10_1" from="10_1.2" to="1" name="Cedar Avenue" priority="2" length="36.58">
        <lane id="10_1_0" index="0" speed="17.88" length="36.58" width="3.50" shape="318.18,231.59 354.76,231.59"/>
        <lane id="10_1_1" index="1" speed="17.88" length="36.58" width="3.50" shape="318.18,235.09 354.76,235.09"/>
        <lane id="10_1_2" index="2" speed="17.88" length="36.58" width="3.50" shape="318.18,238.59 354.76,238.59"/>
        <lane id="10_1_3" index="3" speed="17.88" length="36.58" width="3.50" shape="318.18,242.09 354.76,242.09"/>
    </edge>
    <edge id="10_1.1" from="10" to="10_1.1" name="Cedar Avenue" priority="2" length="293.80">
        <lane id="10_1.1_0" index="0" speed="17.88" length="293.80" width="3.50" shape="0.00,238.59 293.80,238.59"/>
        <lane id="10_1.1_1" index="1" speed="17.88" length="293.80" width="3.50" shape="0.00,242.09 293.80,242.09"/>
    </edge>
    <edge id="10_1.2" from="10_1.1" to="10_1.2" name="Cedar Avenue" priority="2" length="24.38">
        <lane id="10_1.2_0" index="0" speed="17.88" length="24.38" width="3.50" shape="293.80,235.09 318.18,235.09"/>
        <lane id="10_1.2_1" index="1" speed="17.88" length="24.38" width="3.50" shape="293.80,238.59 318.18,238.59"/>
        <lane id="10_1.2_2" index="2" speed="17.88" length="24.38" width="3.50" shape="293.80,242.09 318.18,242.09"/>
    </edge>
    <edge id="11_5" from="11" to="5" name="Cedar Avenue" priority="2" length="228.60">
        <lane id="11_5_0" index="0" speed="17.88" length="228.60" width="3.50" shape="1459.89,385.20 1278.88,249.44"/>
        <lane id="11_5_1" index="1" speed="17.88" length="228.60" width="3.50" shape="1461.99,382.40 1280.98,246.64"/>
    </edge>
    <edge id="12_1" from="12_1.1" to="1" name="First Street" priority="2" length="45.72">
        <lane id="12_1_0" index="0" speed="13.41" length="45.72" width="3.50" shape="360.51,307.56 360.51,258.34"/>
        <lane id="12_1_1" index="1" speed="13.41" length="45.72" width="3.50" shape="364.01,307.56 364.01,258.34"/>
    </edge>
    <edge id="12_1.1" from="12" to="12_1.1" name="First Street" priority="2" length="180.12">
        <lane id="12_1.1_0" index="0" speed="13.41" length="180.12" width="3.50" shape="364.01,487.68 364.01,307.56"/>
    </edge>
    <edge id="13_1" from="13_1.1" to="1" name="First Street" priority="2" length="45.72">
        <lane id="13_1_0" index="0" speed="13.41" length="45.72" width="3.50" shape="371.01,180.12 371.01,225.84"/>
        <lane id="13_1_1" index="1" speed="13.41" length="45.72" width="3.50" shape="367.51,180.12 367.51,225.84"/>
    </edge>
    <edge id="13_1.1" from="13" to="13_1.1" name="First Street" priority="2" length="180.12">
        <lane id="13_1.1_0" index="0" speed="13.41" length="180.12" width="3.50" shape="367.51,0.00 367.51,180.12"/>
    </edge>
    <edge id="14_2" from="14" to="2" name="Second Street" priority="2" length="168.38">
        <lane id="14_2_0" index="0" speed="13.41" length="168.38" width="3.50" shape="699.29,426.72 699.29,258.34"/>
    </edge>
    <edge id="15_2" from="15" to="2" name="Second Street" priority="2" length="168.38">
        <lane id="15_2_0" index="0" speed="13.41" length="168.38" width="3.50" shape="702.79,60.96 702.79,229.34"/>
    </edge>
    <edge id="16_3" from="16_3.1" to="3" name="Third Street" priority="2" length="36.58">
        <lane id="16_3_0" index="0" speed="13.41" length="36.58" width="3.50" shape="1092.03,294.92 1092.03,258.34"/>
        <lane id="16_3_1" index="1" speed="13.41" length="36.58" width="3.50" shape="1095.53,294.92 1095.53,258.34"/>
    </edge>
    <edge id="16_3.1" from="16" to="16_3.1" name="Third Street" priority="2" length="162.28">
        <lane id="16_3.1_0" index="0" speed="13.41" length="162.28" width="3.50" shape="1095.53,457.20 1095.53,294.92"/>
    </edge>
    <edge id="17_3" from="17_3.1" to="3" name="Third Street" priority="2" length="36.58">
        <lane id="17_3_0" index="0" speed="13.41" length="36.58" width="3.50" shape="1106.03,192.76 1106.03,229.34"/>
        <lane id="17_3_1" index="1" speed="13.41" length="36.58" width="3.50" shape="1102.53,192.76 1102.53,229.34"/>
        <lane id="17_3_2" index="2" speed="13.41" length="36.58" width="3.50" shape="1099.03,192.76 1099.03,229.34"/>
    </edge>
    <edge id="17_3.1" from="17" to="17_3.1" name="Third Street" priority="2" length="162.28">
        <lane id="17_3.1_0" index="0" speed="13.41" length="162.28" width="3.50" shape="1099.03,30.48 1099.03,192.76"/>
    </edge>
    <edge id="18_4" from="18" to="4" name="Mill Lane" priority="1" length="110.92">
        <lane id="18_4_0" index="0" speed="13.41" length="110.92" width="3.50" shape="900.91,121.92 900.91,232.84"/>
    </edge>
    <edge id="1_10" from="1" to="10" name="Cedar Avenue" priority="2" length="354.76">
        <lane id="1_10_0" index="0" speed="17.88" length="354.76" width="3.50" shape="354.76,249.09 -0.00,249.09"/>
        <lane id="1_10_1" index="1" speed="17.88" length="354.76" width="3.50" shape="354.76,245.59 -0.00,245.59"/>
    </edge>
    <edge id="1_12" from="1" to="12" name="First Street" priority="2" length="225.84">
        <lane id="1_12_0" index="0" speed="13.41" length="225.84" width="3.50" shape="367.51,258.34 367.51,487.68"/>
    </edge>
    <edge id="1_13" from="1" to="13" name="First Street" priority="2" length="225.84">
        <lane id="1_13_0" index="0" speed="13.41" length="225.84" width="3.50" shape="364.01,225.84 364.01,0.00"/>
    </edge>
    <edge id="1_2" from="1_2.1" to="2" name="Cedar Avenue" priority="2" length="30.48">
        <lane id="1_2_0" index="0" speed="17.88" length="30.48" width="3.50" shape="663.06,235.09 693.54,235.09"/>
        <lane id="1_2_1" index="1" speed="17.88" length="30.48" width="3.50" shape="663.06,238.59 693.54,238.59"/>
        <lane id="1_2_2" index="2" speed="17.88" length="30.48" width="3.50" shape="663.06,242.09 693.54,242.09"/>
    </edge>
    <edge id="1_2.1" from="1" to="1_2.1" name="Cedar Avenue" priority="2" length="286.30">
        <lane id="1_2.1_0" index="0" speed="17.88" length="286.30" width="3.50" shape="376.76,238.59 663.06,238.59"/>
        <lane id="1_2.1_1" index="1" speed="17.88" length="286.30" width="3.50" shape="376.76,242.09 663.06,242.09"/>
    </edge>
    <edge id="2_1" from="2_1.1" to="1" name="Cedar Avenue" priority="2" length="30.48">
        <lane id="2_1_0" index="0" speed="17.88" length="30.48" width="3.50" shape="407.24,252.59 376.76,252.59"/>
        <lane id="2_1_1" index="1" speed="17.88" length="30.48" width="3.50" shape="407.24,249.09 376.76,249.09"/>
        <lane id="2_1_2" index="2" speed="17.88" length="30.48" width="3.50" shape="407.24,245.59 376.76,245.59"/>
    </edge>
    <edge id="2_1.1" from="2" to="2_1.1" name="Cedar Avenue" priority="2" length="286.30">
        <lane id="2_1.1_0" index="0" speed="17.88" length="286.30" width="3.50" shape="693.54,249.09 407.24,249.09"/>
        <lane id="2_1.1_1" index="1" speed="17.88" length="286.30" width="3.50" shape="693.54,245.59 407.24,245.59"/>
    </edge>
    <edge id="2_14" from="2" to="14" name="Second Street" priority="2" length="168.38">
        <lane id="2_14_0" index="0" speed="13.41" length="168.38" width="3.50" shape="702.79,258.34 702.79,426.72"/>
    </edge>
    <edge id="2_15" from="2" to="15" name="Second Street" priority="2" length="168.38">
        <lane id="2_15_0" index="0" speed="13.41" length="168.38" width="3.50" shape="699.29,229.34 699.29,60.96"/>
    </edge>
    <edge id="2_4" from="2" to="4" name="Cedar Avenue" priority="2" length="183.12">
        <lane id="2_4_0" index="0" speed="17.88" length="183.12" width="3.50" shape="708.54,238.59 891.66,238.59"/>
        <lane id="2_4_1" index="1" speed="17.88" length="183.12" width="3.50" shape="708.54,242.09 891.66,242.09"/>
    </edge>
    <edge id="3_16" from="3" to="16" name="Third Street" priority="2" length="198.86">
        <lane id="3_16_0" index="0" speed="13.41" length="198.86" width="3.50" shape="1099.03,258.34 1099.03,457.20"/>
    </edge>
    <edge id="3_17" from="3" to="17" name="Third Street" priority="2" length="198.86">
        <lane id="3_17_0" index="0" speed="13.41" length="198.86" width="3.50" shape="1095.53,229.34 1095.53,30.48"/>
    </edge>
    <edge id="3_4" from="3" to="4" name="Cedar Avenue" priority="2" length="176.12">
        <lane id="3_4_0" index="0" speed="17.88" length="176.12" width="3.50" shape="1086.28,249.09 906.66,249.09"/>
        <lane id="3_4_1" index="1" speed="17.88" length="176.12" width="3.50" shape="1086.28,245.59 906.66,245.59"/>
    </edge>
    <edge id="3_5" from="3" to="5" name="Cedar Avenue" priority="2" length="168.38">
        <lane id="3_5_0" index="0" speed="17.88" length="168.38" width="3.50" shape="1111.78,238.59 1277.83,238.59"/>
        <lane id="3_5_1" index="1" speed="17.88" length="168.38" width="3.50" shape="1111.78,242.09 1277.83,242.09"/>
    </edge>
    <edge id="4_18" from="4" to="18" name="Mill Lane" priority="2" length="110.92">
        <lane id="4_18_0" index="0" speed="13.41" length="110.92" width="3.50" shape="897.41,232.84 897.41,121.92"/>
    </edge>
    <edge id="4_2" from="4_2.1" to="2" name="Cedar Avenue" priority="2" length="30.48">
        <lane id="4_2_0" index="0" speed="17.88" length="30.48" width="3.50" shape="739.02,252.59 708.54,252.59"/>
        <lane id="4_2_1" index="1" speed="17.88" length="30.48" width="3.50" shape="739.02,249.09 708.54,249.09"/>
        <lane id="4_2_2" index="2" speed="17.88" length="30.48" width="3.50" shape="739.02,245.59 708.54,245.59"/>
    </edge>
    <edge id="4_2.1" from="4" to="4_2.1" name="Cedar Avenue" priority="2" length="152.64">
        <lane id="4_2.1_0" index="0" speed="17.88" length="152.64" width="3.50" shape="891.66,249.09 739.02,249.09"/>
        <lane id="4_2.1_1" index="1" speed="17.88" length="152.64" width="3.50" shape="891.66,245.59 739.02,245.59"/>
    </edge>
    <edge id="4_3" from="4_3.1" to="3" name="Cedar Avenue" priority="2" length="54.86">
        <lane id="4_3_0" index="0" speed="17.88" length="54.86" width="3.50" shape="1027.92,235.09 1086.28,235.09"/>
        <lane id="4_3_1" index="1" speed="17.88" length="54.86" width="3.50" shape="1027.92,238.59 1086.28,238.59"/>
        <lane id="4_3_2" index="2" speed="17.88" length="54.86" width="3.50" shape="1027.92,242.09 1086.28,242.09"/>
    </edge>
    <edge id="4_3.1" from="4" to="4_3.1" name="Cedar Avenue" priority="2" length="121.26">
        <lane id="4_3.1_0" index="0" speed="17.88" length="121.26" width="3.50" shape="906.66,238.59 1027.92,238.59"/>
        <lane id="4_3.1_1" index="1" speed="17.88" length="121.26" width="3.50" shape="906.66,242.09 1027.92,242.09"/>
    </edge>
    <edge id="5_11" from="5" to="11" name="Cedar Avenue" priority="2" length="228.60">
        <lane id="5_11_0" index="0" speed="17.88" length="228.60" width="3.50" shape="1285.18,241.04 1466.19,376.80"/>
        <lane id="5_11_1" index="1" speed="17.88" length="228.60" width="3.50" shape="1283.08,243.84 1464.09,379.60"/>
    </edge>
    <edge id="5_3" from="5_3.1" to="3" name="Cedar Avenue" priority="2" length="54.86">
        <lane id="5_3_0" index="0" speed="17.88" length="54.86" width="3.50" shape="1166.64,252.59 1111.78,252.59"/>
        <lane id="5_3_1" index="1" speed="17.88" length="54.86" width="3.50" shape="1166.64,249.09 1111.78,249.09"/>
        <lane id="5_3_2" index="2" speed="17.88" length="54.86" width="3.50" shape="1166.64,245.59 1111.78,245.59"/>
    </edge>
    <edge id="5_3.1" from="5" to="5_3.1" name="Cedar Avenue" priority="2" length="113.52">
        <lane id="5_3.1_0" index="0" speed="17.88" length="113.52" width="3.50" shape="1277.83,249.09 1166.64,249.09"/>
        <lane id="5_3.1_1" index="1" speed="17.88" length="113.52" width="3.50" shape="1277.83,245.59 1166.64,245.59"/>
    </edge>
    <tlLogic id="1" type="static" programID="fixed" offset="82">
        <phase duration="13" state="rrrsGGGGrrsrrs"/>
        <phase duration="3.50" state="rrrsyGGGrrsrrs"/>
        <phase duration="1.50" state="rrrsrGGGrrsrrs"/>
        <phase duration="14" state="rGGGrGGGrrsrrs"/>
        <phase duration="4.30" state="rGGGryyyrrsrrs"/>
        <phase duration="1.70" state="rGGGrrrrrrsrrs"/>
        <phase duration="12" state="GGGGrrrsrrsrrs"/>
        <phase duration="1" state="Gyyyrrrsrrsrrs"/>
        <phase duration="3.30" state="yyyyrrrsrrsrrs"/>
        <phase duration="0.20" state="yrrrrrrsrrsrrs"/>
        <phase duration="1.50" state="rrrrrrrrrrrrrr"/>
        <phase duration="9" state="rrrsrrrsGrsGrs"/>
        <phase duration="3.50" state="rrrsrrrsyrsyrs"/>
        <phase duration="1.50" state="rrrrrrrrrrrrrr"/>
        <phase duration="24.50" state="rrrsrrrsgGGgGG"/>
        <phase duration="3.50" state="rrrsrrrsyyyyyy"/>
        <phase duration="2" state="rrrrrrrrrrrrrr"/>
    </tlLogic>
    <tlLogic id="2" type="static" programID="fixed" offset="12">
        <phase duration="20" state="gGGGgGGGrrrrrs"/>
        <phase duration="4" state="yyyyyyyyrrrrrs"/>
        <phase duration="1" state="rrrrrrrrrrrrrr"/>
        <phase duration="20" state="rrrsrrrsgGGgGG"/>
        <phase duration="3.50" state="rrrsrrrsyyyyyy"/>
        <phase duration="1.50" state="rrrrrrrrrrrrrr"/>
    </tlLogic>
    <tlLogic id="3" type="static" programID="fixed" offset="62">
        <phase duration="15" state="GrrsGrrsrrsrrG"/>
        <phase duration="3.50" state="yrrsyrrsrrsrry"/>
        <phase duration="1.50" state="rrrrrrrrrrrrrr"/>
        <phase duration="38" state="rGGGrGGGrrsrrs"/>
        <phase duration="4.30" state="ryyyryyyrrsrrs"/>
        <phase duration="1.70" state="rrrrrrrrrrrrrr"/>
        <phase duration="30.50" state="rrrsrrrsgGGgGG"/>
        <phase duration="3.50" state="rrrsrrrsyyyyyy"/>
        <phase duration="2" state="rrrrrrrrrrrrrr"/>
    </tlLogic>
    <junction id="1" type="traffic_light_right_on_red" x="365.76" y="243.84" incLanes="12_1_0 12_1_1 2_1_0 2_1_1 2_1_2 13_1_0 13_1_1 10_1_0 10_1_1 10_1_2 10_1_3" intLanes=":1_0_0 :1_1_0 :1_14_0 :1_3_0 :1_4_0 :1_4_1 :1_6_0 :1_7_0 :1_8_0 :1_15_0 :1_10_0 :1_11_0 :1_11_1 :1_13_0" shape="358.76,258.34 369.26,258.34 370.09,256.12 371.13,255.34 372.59,254.78 374.47,254.45 376.76,254.34 376.76,236.84 374.54,235.62 373.76,234.09 373.20,231.95 372.87,229.20 372.76,225.84 362.26,225.84 361.43,228.06 360.38,228.84 358.93,229.40 357.05,229.73 354.76,229.84 354.76,250.84 356.98,251.67 357.76,252.72 358.32,254.17 358.65,256.05" radius="4.00">
        <request index="0" response="00001000110000" foes="00000000110000" cont="0"/>
        <request index="1" response="11110001110000" foes="11111001110000" cont="0"/>
        <request index="2" response="11100101110000" foes="11100101110000" cont="1"/>
        <request index="3" response="10000100000000" foes="10000100000000" cont="0"/>
        <request index="4" response="00000000000100" foes="10001100000111" cont="0"/>
        <request index="5" response="00001000000100" foes="10001100000111" cont="0"/>
        <request index="6" response="01111000000100" foes="01111100000110" cont="0"/>
        <request index="7" response="01100000000100" foes="01100000000000" cont="0"/>
        <request index="8" response="11100001111000" foes="11100001111100" cont="0"/>
        <request index="9" response="11100001110010" foes="11100001110010" cont="1"/>
        <request index="10" response="00000001000010" foes="00000001000010" cont="0"/>
        <request index="11" response="00001000000000" foes="00001111000110" cont="0"/>
        <request index="12" response="00001000000100" foes="00001111000110" cont="0"/>
        <request index="13" response="00001000111100" foes="00001100111110" cont="0"/>
    </junction>
    <junction id="10" type="dead_end" x="0.00" y="243.84" incLanes="1_10_0 1_10_1" intLanes="" shape="0.00,243.84 -0.00,250.84 -0.00,243.84" radius="4.00"/>
    <junction id="10_1.1" type="priority" x="293.80" y="243.84" incLanes="10_1.1_0 10_1.1_1" intLanes=":10_1.1_0_0 :10_1.1_0_1 :10_1.1_0_2" shape="293.80,243.84 293.80,236.84 293.80,243.84" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="10_1.2" type="priority" x="318.18" y="243.84" incLanes="10_1.2_0 10_1.2_1 10_1.2_2" intLanes=":10_1.2_0_0 :10_1.2_0_1 :10_1.2_0_2 :10_1.2_0_3" shape="318.18,243.84 318.18,233.34 318.18,243.84" radius="0.00">
        <request index="0" response="0000" foes="0000" cont="0"/>
        <request index="1" response="0000" foes="0000" cont="0"/>
        <request index="2" response="0000" foes="0000" cont="0"/>
        <request index="3" response="0000" foes="0000" cont="0"/>
    </junction>
    <junction id="11" type="dead_end" x="1463.04" y="381.00" incLanes="5_11_0 5_11_1" intLanes="" shape="1463.04,381.00 1467.24,375.40 1463.04,381.00" radius="4.00"/>
    <junction id="12" type="dead_end" x="365.76" y="487.68" incLanes="1_12_0" intLanes="" shape="365.76,487.68 369.26,487.68 365.76,487.68" radius="4.00"/>
    <junction id="12_1.1" type="priority" x="365.76" y="307.56" incLanes="12_1.1_0" intLanes=":12_1.1_0_0 :12_1.1_0_1" shape="362.26,307.56 365.76,307.56 358.76,307.56" radius="0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="13" type="dead_end" x="365.76" y="0.00" incLanes="1_13_0" intLanes="" shape="365.76,0.00 362.26,0.00 365.76,0.00" radius="4.00"/>
    <junction id="13_1.1" type="priority" x="365.76" y="180.12" incLanes="13_1.1_0" intLanes=":13_1.1_0_0 :13_1.1_0_1" shape="365.76,180.12 369.26,180.12 365.76,180.12" radius="0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="14" type="dead_end" x="701.04" y="426.72" incLanes="2_14_0" intLanes="" shape="701.04,426.72 704.54,426.72 701.04,426.72" radius="4.00"/>
    <junction id="15" type="dead_end" x="701.04" y="60.96" incLanes="2_15_0" intLanes="" shape="701.04,60.96 697.54,60.96 701.04,60.96" radius="4.00"/>
    <junction id="16" type="dead_end" x="1097.28" y="457.20" incLanes="3_16_0" intLanes="" shape="1097.28,457.20 1100.78,457.20 1097.28,457.20" radius="4.00"/>
    <junction id="16_3.1" type="priority" x="1097.28" y="294.92" incLanes="16_3.1_0" intLanes=":16_3.1_0_0 :16_3.1_0_1" shape="1093.78,294.92 1097.28,294.92 1090.28,294.92" radius="0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="17" type="dead_end" x="1097.28" y="30.48" incLanes="3_17_0" intLanes="" shape="1097.28,30.48 1093.78,30.48 1097.28,30.48" radius="4.00"/>
    <junction id="17_3.1" type="priority" x="1097.28" y="192.76" incLanes="17_3.1_0" intLanes=":17_3.1_0_0 :17_3.1_0_1 :17_3.1_0_2" shape="1097.28,192.76 1100.78,192.76 1097.28,192.76" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="18" type="dead_end" x="899.16" y="121.92" incLanes="4_18_0" intLanes="" shape="899.16,121.92 895.66,121.92 899.16,121.92" radius="4.00"/>
    <junction id="1_2.1" type="priority" x="663.06" y="243.84" incLanes="1_2.1_0 1_2.1_1" intLanes=":1_2.1_0_0 :1_2.1_0_1 :1_2.1_0_2" shape="663.06,243.84 663.06,236.84 663.06,243.84" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="2" type="traffic_light_right_on_red" x="701.04" y="243.84" incLanes="14_2_0 4_2_0 4_2_1 4_2_2 15_2_0 1_2_0 1_2_1 1_2_2" intLanes=":2_0_0 :2_1_0 :2_14_0 :2_3_0 :2_4_0 :2_4_1 :2_15_0 :2_7_0 :2_8_0 :2_16_0 :2_10_0 :2_11_0 :2_11_1 :2_17_0" shape="697.54,258.34 704.54,258.34 704.98,256.12 705.54,255.34 706.32,254.78 707.32,254.45 708.54,254.34 708.54,236.84 706.32,236.01 705.54,234.97 704.98,233.51 704.65,231.63 704.54,229.34 697.54,229.34 697.10,231.56 696.54,232.34 695.76,232.90 694.76,233.23 693.54,233.34 693.54,250.84 695.76,251.67 696.54,252.72 697.10,254.17 697.43,256.05" radius="4.00">
        <request index="0" response="00000000110000" foes="00000000110000" cont="0"/>
        <request index="1" response="11110001110000" foes="11111001110000" cont="0"/>
        <request index="2" response="11100101110000" foes="11100101110000" cont="1"/>
        <request index="3" response="00000100000000" foes="10000100000000" cont="0"/>
        <request index="4" response="00000000000100" foes="10001100000111" cont="0"/>
        <request index="5" response="00001000000100" foes="10001100000111" cont="0"/>
        <request index="6" response="01111000000100" foes="01111100000110" cont="1"/>
        <request index="7" response="01100000000000" foes="01100000000000" cont="0"/>
        <request index="8" response="11100001111000" foes="11100001111100" cont="0"/>
        <request index="9" response="11100001110010" foes="11100001110010" cont="1"/>
        <request index="10" response="00000000000010" foes="00000001000010" cont="0"/>
        <request index="11" response="00001000000000" foes="00001111000110" cont="0"/>
        <request index="12" response="00001000000100" foes="00001111000110" cont="0"/>
        <request index="13" response="00001000111100" foes="00001100111110" cont="1"/>
    </junction>
    <junction id="2_1.1" type="priority" x="407.24" y="243.84" incLanes="2_1.1_0 2_1.1_1" intLanes=":2_1.1_0_0 :2_1.1_0_1 :2_1.1_0_2" shape="407.24,250.84 407.24,243.84 407.24,254.34" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="3" type="traffic_light_right_on_red" x="1097.28" y="243.84" incLanes="16_3_0 16_3_1 5_3_0 5_3_1 5_3_2 17_3_0 17_3_1 17_3_2 4_3_0 4_3_1 4_3_2" intLanes=":3_0_0 :3_1_0 :3_14_0 :3_3_0 :3_4_0 :3_4_1 :3_6_0 :3_7_0 :3_8_0 :3_15_0 :3_10_0 :3_11_0 :3_11_1 :3_13_0" shape="1090.28,258.34 1100.78,258.34 1102.00,256.12 1103.53,255.34 1105.67,254.78 1108.42,254.45 1111.78,254.34 1111.78,236.84 1109.56,236.01 1108.78,234.97 1108.22,233.51 1107.89,231.63 1107.78,229.34 1093.78,229.34 1092.95,231.56 1091.90,232.34 1090.45,232.90 1088.57,233.23 1086.28,233.34 1086.28,250.84 1088.50,251.67 1089.28,252.72 1089.84,254.17 1090.17,256.05" radius="4.00">
        <request index="0" response="00000000110000" foes="00000000110000" cont="0"/>
        <request index="1" response="11110001110000" foes="11111001110000" cont="0"/>
        <request index="2" response="11100101110000" foes="11100101110000" cont="1"/>
        <request index="3" response="10000100000000" foes="10000100000000" cont="0"/>
        <request index="4" response="00000000000100" foes="10001100000111" cont="0"/>
        <request index="5" response="00001000000100" foes="10001100000111" cont="0"/>
        <request index="6" response="01111000000100" foes="01111100000110" cont="0"/>
        <request index="7" response="01100000000000" foes="01100000000000" cont="0"/>
        <request index="8" response="11100001111000" foes="11100001111100" cont="0"/>
        <request index="9" response="11100001110010" foes="11100001110010" cont="1"/>
        <request index="10" response="00000001000010" foes="00000001000010" cont="0"/>
        <request index="11" response="00001000000000" foes="00001111000110" cont="0"/>
        <request index="12" response="00001000000100" foes="00001111000110" cont="0"/>
        <request index="13" response="00001000111100" foes="00001100111110" cont="0"/>
    </junction>
    <junction id="4" type="priority_stop" x="899.16" y="243.84" incLanes="3_4_0 3_4_1 18_4_0 2_4_0 2_4_1" intLanes=":4_0_0 :4_0_1 :4_2_0 :4_3_0 :4_4_0 :4_4_1" shape="906.66,250.84 906.66,236.84 904.44,236.40 903.66,235.84 903.10,235.06 902.77,234.06 902.66,232.84 895.66,232.84 895.22,235.06 894.66,235.84 893.88,236.40 892.88,236.73 891.66,236.84 891.66,250.84" radius="4.00">
        <request index="0" response="000000" foes="000000" cont="0"/>
        <request index="1" response="000000" foes="000000" cont="0"/>
        <request index="2" response="110000" foes="110000" cont="0"/>
        <request index="3" response="000000" foes="000000" cont="0"/>
        <request index="4" response="000000" foes="000100" cont="0"/>
        <request index="5" response="000000" foes="000100" cont="0"/>
    </junction>
    <junction id="4_2.1" type="priority" x="739.02" y="243.84" incLanes="4_2.1_0 4_2.1_1" intLanes=":4_2.1_0_0 :4_2.1_0_1 :4_2.1_0_2" shape="739.02,250.84 739.02,243.84 739.02,254.34" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="4_3.1" type="priority" x="1027.92" y="243.84" incLanes="4_3.1_0 4_3.1_1" intLanes=":4_3.1_0_0 :4_3.1_0_1 :4_3.1_0_2" shape="1027.92,243.84 1027.92,236.84 1027.92,243.84" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="5" type="priority" x="1280.16" y="243.84" incLanes="11_5_0 11_5_1 3_5_0 3_5_1" intLanes=":5_0_0 :5_0_1 :5_2_0 :5_2_1" shape="1277.83,250.84 1286.23,239.64 1283.46,237.73 1282.36,237.24 1281.19,236.98 1279.74,236.86 1277.83,236.84" radius="4.00">
        <request index="0" response="0000" foes="0000" cont="0"/>
        <request index="1" response="0000" foes="0000" cont="0"/>
        <request index="2" response="0000" foes="0000" cont="0"/>
        <request index="3" response="0000" foes="0000" cont="0"/>
    </junction>
    <junction id="5_3.1" type="priority" x="1166.64" y="243.84" incLanes="5_3.1_0 5_3.1_1" intLanes=":5_3.1_0_0 :5_3.1_0_1 :5_3.1_0_2" shape="1166.64,250.84 1166.64,243.84 1166.64,254.34" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id=":1_14_0" type="internal" x="365.82" y="249.08" incLanes=":1_2_0 13_1_0" intLanes=":1_4_0 :1_4_1 :1_6_0 :1_7_0 :1_8_0 :1_11_0 :1_11_1 :1_13_0"/>
    <junction id=":1_15_0" type="internal" x="365.24" y="238.28" incLanes=":1_9_0 12_1_0" intLanes=":1_0_0 :1_1_0 :1_4_0 :1_4_1 :1_6_0 :1_11_0 :1_11_1 :1_13_0"/>
    <junction id=":2_14_0" type="internal" x="700.12" y="250.51" incLanes=":2_2_0 15_2_0" intLanes=":2_4_0 :2_4_1 :2_6_0 :2_7_0 :2_8_0 :2_11_0 :2_11_1 :2_13_0"/>
    <junction id=":2_15_0" type="internal" x="704.30" y="244.37" incLanes=":2_6_0 1_2_0 1_2_1" intLanes=":2_1_0 :2_2_0 :2_8_0 :2_9_0 :2_10_0 :2_11_0 :2_11_1"/>
    <junction id=":2_16_0" type="internal" x="701.96" y="237.17" incLanes=":2_9_0 14_2_0" intLanes=":2_0_0 :2_1_0 :2_4_0 :2_4_1 :2_6_0 :2_11_0 :2_11_1 :2_13_0"/>
    <junction id=":2_17_0" type="internal" x="697.78" y="243.31" incLanes=":2_13_0 4_2_0 4_2_1" intLanes=":2_1_0 :2_2_0 :2_3_0 :2_4_0 :2_4_1 :2_8_0 :2_9_0"/>
    <junction id=":3_14_0" type="internal" x="1097.63" y="249.42" incLanes=":3_2_0 17_3_0 17_3_1" intLanes=":3_4_0 :3_4_1 :3_6_0 :3_7_0 :3_8_0 :3_11_0 :3_11_1 :3_13_0"/>
    <junction id=":3_15_0" type="internal" x="1096.98" y="239.12" incLanes=":3_9_0 16_3_0" intLanes=":3_0_0 :3_1_0 :3_4_0 :3_4_1 :3_6_0 :3_11_0 :3_11_1 :3_13_0"/>
    <connection from="10_1" to="1_13" fromLane="0" toLane="0" speed="10.86" via=":1_10_0" tl="1" linkIndex="7" dir="r" state="O"/>
    <connection from="10_1" to="1_2.1" fromLane="1" toLane="0" speed="17.88" via=":1_11_0" tl="1" linkIndex="6" dir="s" state="O"/>
    <connection from="10_1" to="1_2.1" fromLane="2" toLane="1" speed="17.88" via=":1_11_1" tl="1" linkIndex="5" dir="s" state="O"/>
    <connection from="10_1" to="1_12" fromLane="3" toLane="0" speed="14.08" via=":1_13_0" tl="1" linkIndex="4" dir="l" state="o"/>
    <connection from="10_1.1" to="10_1.2" fromLane="0" toLane="0" via=":10_1.1_0_0" dir="s" state="M"/>
    <connection from="10_1.1" to="10_1.2" fromLane="1" toLane="1" via=":10_1.1_0_1" dir="s" state="M"/>
    <connection from="10_1.1" to="10_1.2" fromLane="1" toLane="2" via=":10_1.1_0_2" dir="s" state="M"/>
    <connection from="10_1.2" to="10_1" fromLane="0" toLane="0" via=":10_1.2_0_0" dir="s" state="M"/>
    <connection from="10_1.2" to="10_1" fromLane="0" toLane="1" via=":10_1.2_0_1" dir="s" state="M"/>
    <connection from="10_1.2" to="10_1" fromLane="1" toLane="2" via=":10_1.2_0_2" dir="s" state="M"/>
    <connection from="10_1.2" to="10_1" fromLane="2" toLane="3" via=":10_1.2_0_3" dir="s" state="M"/>
    <connection from="11_5" to="5_3.1" fromLane="0" toLane="0" via=":5_0_0" dir="s" state="M"/>
    <connection from="11_5" to="5_3.1" fromLane="1" toLane="1" via=":5_0_1" dir="s" state="M"/>
    <connection from="12_1" to="1_10" fromLane="0" toLane="0" speed="9.76" via=":1_0_0" tl="1" linkIndex="10" dir="r" state="o"/>
    <connection from="12_1" to="1_13" fromLane="0" toLane="0" speed="13.41" via=":1_1_0" tl="1" linkIndex="9" dir="s" state="o"/>
    <connection from="12_1" to="1_2.1" fromLane="1" toLane="1" speed="14.08" via=":1_2_0" tl="1" linkIndex="8" dir="l" state="o"/>
    <connection from="12_1.1" to="12_1" fromLane="0" toLane="0" via=":12_1.1_0_0" dir="s" state="M"/>
    <connection from="12_1.1" to="12_1" fromLane="0" toLane="1" via=":12_1.1_0_1" dir="s" state="M"/>
    <connection from="13_1" to="1_2.1" fromLane="0" toLane="0" speed="9.76" via=":1_7_0" tl="1" linkIndex="13" dir="r" state="o"/>
    <connection from="13_1" to="1_12" fromLane="0" toLane="0" speed="13.41" via=":1_8_0" tl="1" linkIndex="12" dir="s" state="o"/>
    <connection from="13_1" to="1_10" fromLane="1" toLane="1" speed="14.08" via=":1_9_0" tl="1" linkIndex="11" dir="l" state="o"/>
    <connection from="13_1.1" to="13_1" fromLane="0" toLane="0" via=":13_1.1_0_0" dir="s" state="M"/>
    <connection from="13_1.1" to="13_1" fromLane="0" toLane="1" via=":13_1.1_0_1" dir="s" state="M"/>
    <connection from="14_2" to="2_1.1" fromLane="0" toLane="0" speed="9.76" via=":2_0_0" tl="2" linkIndex="10" dir="r" state="o"/>
    <connection from="14_2" to="2_15" fromLane="0" toLane="0" speed="13.41" via=":2_1_0" tl="2" linkIndex="9" dir="s" state="o"/>
    <connection from="14_2" to="2_4" fromLane="0" toLane="1" speed="12.44" via=":2_2_0" tl="2" linkIndex="8" dir="l" state="o"/>
    <connection from="15_2" to="2_4" fromLane="0" toLane="0" speed="9.76" via=":2_7_0" tl="2" linkIndex="13" dir="r" state="o"/>
    <connection from="15_2" to="2_14" fromLane="0" toLane="0" speed="13.41" via=":2_8_0" tl="2" linkIndex="12" dir="s" state="o"/>
    <connection from="15_2" to="2_1.1" fromLane="0" toLane="1" speed="12.44" via=":2_9_0" tl="2" linkIndex="11" dir="l" state="o"/>
    <connection from="16_3" to="3_4" fromLane="0" toLane="0" speed="9.76" via=":3_0_0" tl="3" linkIndex="10" dir="r" state="o"/>
    <connection from="16_3" to="3_17" fromLane="0" toLane="0" speed="13.41" via=":3_1_0" tl="3" linkIndex="9" dir="s" state="o"/>
    <connection from="16_3" to="3_5" fromLane="1" toLane="1" speed="14.08" via=":3_2_0" tl="3" linkIndex="8" dir="l" state="o"/>
    <connection from="16_3.1" to="16_3" fromLane="0" toLane="0" via=":16_3.1_0_0" dir="s" state="M"/>
    <connection from="16_3.1" to="16_3" fromLane="0" toLane="1" via=":16_3.1_0_1" dir="s" state="M"/>
    <connection from="17_3" to="3_5" fromLane="0" toLane="0" speed="10.86" via=":3_7_0" tl="3" linkIndex="13" dir="r" state="o"/>
    <connection from="17_3" to="3_16" fromLane="1" toLane="0" speed="13.41" via=":3_8_0" tl="3" linkIndex="12" dir="s" state="o"/>
    <connection from="17_3" to="3_4" fromLane="2" toLane="1" speed="14.08" via=":3_9_0" tl="3" linkIndex="11" dir="l" state="o"/>
    <connection from="17_3.1" to="17_3" fromLane="0" toLane="0" via=":17_3.1_0_0" dir="s" state="M"/>
    <connection from="17_3.1" to="17_3" fromLane="0" toLane="1" via=":17_3.1_0_1" dir="s" state="M"/>
    <connection from="17_3.1" to="17_3" fromLane="0" toLane="2" via=":17_3.1_0_2" dir="s" state="M"/>
    <connection from="18_4" to="4_3.1" fromLane="0" toLane="0" speed="10.86" via=":4_2_0" dir="r" state="s"/>
    <connection from="1_2" to="2_15" fromLane="0" toLane="0" speed="9.76" via=":2_10_0" tl="2" linkIndex="3" dir="r" state="O"/>
    <connection from="1_2" to="2_4" fromLane="0" toLane="0" speed="17.88" via=":2_11_0" tl="2" linkIndex="2" dir="s" state="O"/>
    <connection from="1_2" to="2_4" fromLane="1" toLane="1" speed="17.88" via=":2_11_1" tl="2" linkIndex="1" dir="s" state="O"/>
    <connection from="1_2" to="2_14" fromLane="2" toLane="0" speed="14.08" via=":2_13_0" tl="2" linkIndex="0" dir="l" state="o"/>
    <connection from="1_2.1" to="1_2" fromLane="0" toLane="0" via=":1_2.1_0_0" dir="s" state="M"/>
    <connection from="1_2.1" to="1_2" fromLane="1" toLane="1" via=":1_2.1_0_1" dir="s" state="M"/>
    <connection from="1_2.1" to="1_2" fromLane="1" toLane="2" via=":1_2.1_0_2" dir="s" state="M"/>
    <connection from="2_1" to="1_12" fromLane="0" toLane="0" speed="9.76" via=":1_3_0" tl="1" linkIndex="3" dir="r" state="O"/>
    <connection from="2_1" to="1_10" fromLane="0" toLane="0" speed="17.88" via=":1_4_0" tl="1" linkIndex="2" dir="s" state="O"/>
    <connection from="2_1" to="1_10" fromLane="1" toLane="1" speed="17.88" via=":1_4_1" tl="1" linkIndex="1" dir="s" state="O"/>
    <connection from="2_1" to="1_13" fromLane="2" toLane="0" speed="14.08" via=":1_6_0" tl="1" linkIndex="0" dir="l" state="o"/>
    <connection from="2_1.1" to="2_1" fromLane="0" toLane="0" via=":2_1.1_0_0" dir="s" state="M"/>
    <connection from="2_1.1" to="2_1" fromLane="1" toLane="1" via=":2_1.1_0_1" dir="s" state="M"/>
    <connection from="2_1.1" to="2_1" fromLane="1" toLane="2" via=":2_1.1_0_2" dir="s" state="M"/>
    <connection from="2_4" to="4_18" fromLane="0" toLane="0" speed="9.76" via=":4_3_0" dir="r" state="M"/>
    <connection from="2_4" to="4_3.1" fromLane="0" toLane="0" speed="17.88" via=":4_4_0" dir="s" state="M"/>
    <connection from="2_4" to="4_3.1" fromLane="1" toLane="1" speed="17.88" via=":4_4_1" dir="s" state="M"/>
    <connection from="3_4" to="4_2.1" fromLane="0" toLane="0" speed="17.88" via=":4_0_0" dir="s" state="M"/>
    <connection from="3_4" to="4_2.1" fromLane="1" toLane="1" speed="17.88" via=":4_0_1" dir="s" state="M"/>
    <connection from="3_5" to="5_11" fromLane="0" toLane="0" via=":5_2_0" dir="s" state="M"/>
    <connection from="3_5" to="5_11" fromLane="1" toLane="1" via=":5_2_1" dir="s" state="M"/>
    <connection from="4_2" to="2_14" fromLane="0" toLane="0" speed="9.76" via=":2_3_0" tl="2" linkIndex="7" dir="r" state="O"/>
    <connection from="4_2" to="2_1.1" fromLane="0" toLane="0" speed="17.88" via=":2_4_0" tl="2" linkIndex="6" dir="s" state="O"/>
    <connection from="4_2" to="2_1.1" fromLane="1" toLane="1" speed="17.88" via=":2_4_1" tl="2" linkIndex="5" dir="s" state="O"/>
    <connection from="4_2" to="2_15" fromLane="2" toLane="0" speed="14.08" via=":2_6_0" tl="2" linkIndex="4" dir="l" state="o"/>
    <connection from="4_2.1" to="4_2" fromLane="0" toLane="0" via=":4_2.1_0_0" dir="s" state="M"/>
    <connection from="4_2.1" to="4_2" fromLane="1" toLane="1" via=":4_2.1_0_1" dir="s" state="M"/>
    <connection from="4_2.1" to="4_2" fromLane="1" toLane="2" via=":4_2.1_0_2" dir="s" state="M"/>
    <connection from="4_3" to="3_17" fromLane="0" toLane="0" speed="9.76" via=":3_10_0" tl="3" linkIndex="3" dir="r" state="O"/>
    <connection from="4_3" to="3_5" fromLane="0" toLane="0" speed="17.88" via=":3_11_0" tl="3" linkIndex="2" dir="s" state="O"/>
    <connection from="4_3" to="3_5" fromLane="1" toLane="1" speed="17.88" via=":3_11_1" tl="3" linkIndex="1" dir="s" state="O"/>
    <connection from="4_3" to="3_16" fromLane="2" toLane="0" speed="14.08" via=":3_13_0" tl="3" linkIndex="0" dir="l" state="o"/>
    <connection from="4_3.1" to="4_3" fromLane="0" toLane="0" via=":4_3.1_0_0" dir="s" state="M"/>
    <connection from="4_3.1" to="4_3" fromLane="1" toLane="1" via=":4_3.1_0_1" dir="s" state="M"/>
    <connection from="4_3.1" to="4_3" fromLane="1" toLane="2" via=":4_3.1_0_2" dir="s" state="M"/>
    <connection from="5_3" to="3_16" fromLane="0" toLane="0" speed="9.76" via=":3_3_0" tl="3" linkIndex="7" dir="r" state="O"/>
    <connection from="5_3" to="3_4" fromLane="0" toLane="0" speed="17.88" via=":3_4_0" tl="3" linkIndex="6" dir="s" state="O"/>
    <connection from="5_3" to="3_4" fromLane="1" toLane="1" speed="17.88" via=":3_4_1" tl="3" linkIndex="5" dir="s" state="O"/>
    <connection from="5_3" to="3_17" fromLane="2" toLane="0" speed="14.08" via=":3_6_0" tl="3" linkIndex="4" dir="l" state="o"/>
    <connection from="5_3.1" to="5_3" fromLane="0" toLane="0" via=":5_3.1_0_0" dir="s" state="M"/>
    <connection from="5_3.1" to="5_3" fromLane="1" toLane="1" via=":5_3.1_0_1" dir="s" state="M"/>
    <connection from="5_3.1" to="5_3" fromLane="1" toLane="2" via=":5_3.1_0_2" dir="s" state="M"/>
    <connection from=":1_0" to="1_10" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":1_1" to="1_13" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":1_2" to="1_2.1" fromLane="0" toLane="1" via=":1_14_0" dir="l" state="m"/>
    <connection from=":1_14" to="1_2.1" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":1_3" to="1_12" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":1_4" to="1_10" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":1_4" to="1_10" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":1_6" to="1_13" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":1_7" to="1_2.1" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":1_8" to="1_12" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":1_9" to="1_10" fromLane="0" toLane="1" via=":1_15_0" dir="l" state="m"/>
    <connection from=":1_15" to="1_10" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":1_10" to="1_13" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":1_11" to="1_2.1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":1_11" to="1_2.1" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":1_13" to="1_12" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":10_1.1_0" to="10_1.2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":10_1.1_0" to="10_1.2" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":10_1.1_0" to="10_1.2" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":10_1.2_0" to="10_1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":10_1.2_0" to="10_1" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":10_1.2_0" to="10_1" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":10_1.2_0" to="10_1" fromLane="3" toLane="3" dir="s" state="M"/>
    <connection from=":12_1.1_0" to="12_1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":12_1.1_0" to="12_1" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":13_1.1_0" to="13_1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":13_1.1_0" to="13_1" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":16_3.1_0" to="16_3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":16_3.1_0" to="16_3" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":17_3.1_0" to="17_3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":17_3.1_0" to="17_3" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":17_3.1_0" to="17_3" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":1_2.1_0" to="1_2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":1_2.1_0" to="1_2" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":1_2.1_0" to="1_2" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":2_0" to="2_1.1" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":2_1" to="2_15" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":2_2" to="2_4" fromLane="0" toLane="1" via=":2_14_0" dir="l" state="m"/>
    <connection from=":2_14" to="2_4" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":2_3" to="2_14" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":2_4" to="2_1.1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":2_4" to="2_1.1" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":2_6" to="2_15" fromLane="0" toLane="0" via=":2_15_0" dir="l" state="m"/>
    <connection from=":2_15" to="2_15" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":2_7" to="2_4" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":2_8" to="2_14" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":2_9" to="2_1.1" fromLane="0" toLane="1" via=":2_16_0" dir="l" state="m"/>
    <connection from=":2_16" to="2_1.1" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":2_10" to="2_15" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":2_11" to="2_4" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":2_11" to="2_4" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":2_13" to="2_14" fromLane="0" toLane="0" via=":2_17_0" dir="l" state="m"/>
    <connection from=":2_17" to="2_14" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":2_1.1_0" to="2_1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":2_1.1_0" to="2_1" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":2_1.1_0" to="2_1" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":3_0" to="3_4" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":3_1" to="3_17" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":3_2" to="3_5" fromLane="0" toLane="1" via=":3_14_0" dir="l" state="m"/>
    <connection from=":3_14" to="3_5" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":3_3" to="3_16" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":3_4" to="3_4" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":3_4" to="3_4" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":3_6" to="3_17" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":3_7" to="3_5" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":3_8" to="3_16" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":3_9" to="3_4" fromLane="0" toLane="1" via=":3_15_0" dir="l" state="m"/>
    <connection from=":3_15" to="3_4" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":3_10" to="3_17" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":3_11" to="3_5" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":3_11" to="3_5" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":3_13" to="3_16" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":4_0" to="4_2.1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":4_0" to="4_2.1" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":4_2" to="4_3.1" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":4_3" to="4_18" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":4_4" to="4_3.1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":4_4" to="4_3.1" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":4_2.1_0" to="4_2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":4_2.1_0" to="4_2" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":4_2.1_0" to="4_2" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":4_3.1_0" to="4_3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":4_3.1_0" to="4_3" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":4_3.1_0" to="4_3" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":5_0" to="5_3.1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":5_0" to="5_3.1" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":5_2" to="5_11" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":5_2" to="5_11" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":5_3.1_0" to="5_3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":5_3.1_0" to="5_3" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":5_3.1_0" to="5_3" fromLane="2" toLane="2" dir="s" state="M"/>
</net>
