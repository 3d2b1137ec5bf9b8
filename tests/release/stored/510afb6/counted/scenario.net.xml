<?xml version='1.0' encoding='UTF-8'?>
<net xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" avoidOverlap="0" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">
    <!-- Map data © OpenStreetMap contributors, under the Open Database License. -->
    <location netOffset="-571463.47,-5538930.03" convBoundary="0.00,0.00,884.02,565.76" origBoundary="9.997205,49.998383,10.009503,50.003414" projParameter="+proj=utm +zone=32 +ellps=WGS84 +datum=WGS84 +units=m +no_defs"/>
    <type id="highway.primary" priority="12" numLanes="2" speed="13.89" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" oneway="0"/>
    <type id="highway.residential" priority="3" numLanes="1" speed="13.89" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" oneway="0"/>
    <type id="highway.secondary" priority="11" numLanes="1" speed="13.89" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" oneway="0"/>
    <type id="highway.tertiary" priority="10" numLanes="1" speed="13.89" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" oneway="0"/>
    <edge id=":22_0" function="internal">
        <lane id=":22_0_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="210.11,184.68 207.65,184.99 205.89,186.02 204.81,187.76 204.43,190.20"/>
    </edge>
    <edge id=":22_1" function="internal">
        <lane id=":22_1_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="210.11,184.68 195.71,184.48"/>
        <lane id=":22_1_1" index="1" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="210.15,181.48 195.75,181.28"/>
    </edge>
    <edge id=":22_3" function="internal">
        <lane id=":22_3_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="3.71" shape="210.15,181.48 206.52,180.72"/>
    </edge>
    <edge id=":22_13" function="internal">
        <lane id=":22_13_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="13.14" shape="206.52,180.72 206.31,180.67 203.59,178.39 201.99,174.62 201.51,169.36"/>
    </edge>
    <edge id=":22_4" function="internal">
        <lane id=":22_4_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="204.71,169.40 205.03,171.86 206.05,173.62 207.79,174.69 210.23,175.08"/>
    </edge>
    <edge id=":22_5" function="internal">
        <lane id=":22_5_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="20.80" shape="204.71,169.40 204.43,190.20"/>
    </edge>
    <edge id=":22_6" function="internal">
        <lane id=":22_6_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="5.56" shape="204.71,169.40 204.09,174.64 203.97,174.90"/>
    </edge>
    <edge id=":22_14" function="internal">
        <lane id=":22_14_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="11.29" shape="203.97,174.90 202.39,178.37 199.61,180.59 195.75,181.28"/>
    </edge>
    <edge id=":22_7" function="internal">
        <lane id=":22_7_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="195.83,174.88 198.29,174.57 200.05,173.54 201.13,171.80 201.51,169.36"/>
    </edge>
    <edge id=":22_8" function="internal">
        <lane id=":22_8_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="195.83,174.88 210.23,175.08"/>
        <lane id=":22_8_1" index="1" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="195.79,178.08 210.19,178.28"/>
    </edge>
    <edge id=":22_10" function="internal">
        <lane id=":22_10_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="201.23,190.16 200.91,187.70 199.89,185.94 198.15,184.87 195.71,184.48"/>
    </edge>
    <edge id=":22_11" function="internal">
        <lane id=":22_11_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="20.80" shape="201.23,190.16 201.51,169.36"/>
    </edge>
    <edge id=":22_12" function="internal">
        <lane id=":22_12_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="5.56" shape="201.23,190.16 201.85,184.92 201.97,184.66"/>
    </edge>
    <edge id=":22_15" function="internal">
        <lane id=":22_15_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="11.29" shape="201.97,184.66 203.55,181.19 206.33,178.97 210.19,178.28"/>
    </edge>
    <edge id=":23_0" function="internal">
        <lane id=":23_0_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="430.45,187.63 428.00,187.94 426.24,188.97 425.16,190.71 424.78,193.15"/>
    </edge>
    <edge id=":23_1" function="internal">
        <lane id=":23_1_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="430.45,187.63 416.06,187.43"/>
        <lane id=":23_1_1" index="1" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="430.50,184.43 416.10,184.23"/>
    </edge>
    <edge id=":23_3" function="internal">
        <lane id=":23_3_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="3.71" shape="430.50,184.43 426.86,183.67"/>
    </edge>
    <edge id=":23_14" function="internal">
        <lane id=":23_14_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="13.14" shape="426.86,183.67 426.66,183.62 423.94,181.34 422.34,177.57 421.86,172.31"/>
    </edge>
    <edge id=":23_4" function="internal">
        <lane id=":23_4_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="425.06,172.35 425.38,174.81 426.40,176.57 428.14,177.64 430.58,178.03"/>
    </edge>
    <edge id=":23_5" function="internal">
        <lane id=":23_5_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="20.80" shape="425.06,172.35 424.78,193.15"/>
    </edge>
    <edge id=":23_6" function="internal">
        <lane id=":23_6_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="5.56" shape="425.06,172.35 424.44,177.59 424.32,177.85"/>
    </edge>
    <edge id=":23_15" function="internal">
        <lane id=":23_15_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="11.29" shape="424.32,177.85 422.74,181.32 419.96,183.54 416.10,184.23"/>
    </edge>
    <edge id=":23_7" function="internal">
        <lane id=":23_7_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="416.18,177.83 418.64,177.52 420.40,176.49 421.48,174.75 421.86,172.31"/>
    </edge>
    <edge id=":23_8" function="internal">
        <lane id=":23_8_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="416.18,177.83 430.58,178.03"/>
        <lane id=":23_8_1" index="1" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="416.14,181.03 430.54,181.23"/>
    </edge>
    <edge id=":23_10" function="internal">
        <lane id=":23_10_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="3.71" shape="416.14,181.03 419.78,181.79"/>
    </edge>
    <edge id=":23_16" function="internal">
        <lane id=":23_16_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="13.14" shape="419.78,181.79 419.98,181.84 422.70,184.12 424.30,187.89 424.78,193.15"/>
    </edge>
    <edge id=":23_11" function="internal">
        <lane id=":23_11_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="421.58,193.11 421.26,190.65 420.24,188.89 418.50,187.82 416.06,187.43"/>
    </edge>
    <edge id=":23_12" function="internal">
        <lane id=":23_12_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="20.80" shape="421.58,193.11 421.86,172.31"/>
    </edge>
    <edge id=":23_13" function="internal">
        <lane id=":23_13_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="5.56" shape="421.58,193.11 422.20,187.87 422.32,187.61"/>
    </edge>
    <edge id=":23_17" function="internal">
        <lane id=":23_17_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="11.29" shape="422.32,187.61 423.90,184.14 426.68,181.93 430.54,181.23"/>
    </edge>
    <edge id=":24_0" function="internal">
        <lane id=":24_0_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="690.84,191.13 688.39,191.44 686.63,192.47 685.55,194.21 685.17,196.65"/>
    </edge>
    <edge id=":24_1" function="internal">
        <lane id=":24_1_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="690.84,191.13 676.45,190.93"/>
        <lane id=":24_1_1" index="1" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="690.89,187.93 676.49,187.73"/>
    </edge>
    <edge id=":24_3" function="internal">
        <lane id=":24_3_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="3.71" shape="690.89,187.93 687.25,187.17"/>
    </edge>
    <edge id=":24_14" function="internal">
        <lane id=":24_14_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="13.14" shape="687.25,187.17 687.05,187.13 684.33,184.84 682.73,181.07 682.25,175.81"/>
    </edge>
    <edge id=":24_4" function="internal">
        <lane id=":24_4_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="685.45,175.85 685.77,178.31 686.79,180.07 688.53,181.14 690.97,181.53"/>
    </edge>
    <edge id=":24_5" function="internal">
        <lane id=":24_5_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="20.80" shape="685.45,175.85 685.17,196.65"/>
    </edge>
    <edge id=":24_6" function="internal">
        <lane id=":24_6_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="5.56" shape="685.45,175.85 684.83,181.09 684.71,181.35"/>
    </edge>
    <edge id=":24_15" function="internal">
        <lane id=":24_15_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="11.29" shape="684.71,181.35 683.13,184.82 680.35,187.03 676.49,187.73"/>
    </edge>
    <edge id=":24_7" function="internal">
        <lane id=":24_7_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="676.58,181.33 679.03,181.02 680.79,179.99 681.87,178.25 682.25,175.81"/>
    </edge>
    <edge id=":24_8" function="internal">
        <lane id=":24_8_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="676.58,181.33 690.97,181.53"/>
        <lane id=":24_8_1" index="1" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="676.53,184.53 690.93,184.73"/>
    </edge>
    <edge id=":24_10" function="internal">
        <lane id=":24_10_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="3.71" shape="676.53,184.53 680.17,185.29"/>
    </edge>
    <edge id=":24_16" function="internal">
        <lane id=":24_16_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="13.14" shape="680.17,185.29 680.37,185.34 683.09,187.62 684.69,191.39 685.17,196.65"/>
    </edge>
    <edge id=":24_11" function="internal">
        <lane id=":24_11_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="681.97,196.61 681.65,194.15 680.63,192.39 678.89,191.32 676.45,190.93"/>
    </edge>
    <edge id=":24_12" function="internal">
        <lane id=":24_12_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="20.80" shape="681.97,196.61 682.25,175.81"/>
    </edge>
    <edge id=":24_13" function="internal">
        <lane id=":24_13_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="5.56" shape="681.97,196.61 682.59,191.37 682.71,191.11"/>
    </edge>
    <edge id=":24_17" function="internal">
        <lane id=":24_17_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.67" length="11.29" shape="682.71,191.11 684.29,187.64 687.07,185.43 690.93,184.73"/>
    </edge>
    <edge id=":32_0" function="internal">
        <lane id=":32_0_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="207.48,381.23 205.02,381.54 203.26,382.57 202.19,384.31 201.80,386.75"/>
    </edge>
    <edge id=":32_1" function="internal">
        <lane id=":32_1_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="207.48,381.23 193.08,381.03"/>
    </edge>
    <edge id=":32_2" function="internal">
        <lane id=":32_2_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="4.07" shape="207.48,381.23 203.64,380.62 203.49,380.53"/>
    </edge>
    <edge id=":32_12" function="internal">
        <lane id=":32_12_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="10.13" shape="203.49,380.53 200.91,378.94 199.29,376.17 198.80,372.31"/>
    </edge>
    <edge id=":32_3" function="internal">
        <lane id=":32_3_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="202.00,372.35 202.31,374.81 203.34,376.57 205.08,377.64 207.52,378.03"/>
    </edge>
    <edge id=":32_4" function="internal">
        <lane id=":32_4_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="14.40" shape="202.00,372.35 201.80,386.75"/>
    </edge>
    <edge id=":32_5" function="internal">
        <lane id=":32_5_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="14.19" shape="202.00,372.35 201.39,376.19 199.71,378.92 196.94,380.54 193.08,381.03"/>
    </edge>
    <edge id=":32_6" function="internal">
        <lane id=":32_6_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="193.12,377.83 195.58,377.52 197.34,376.49 198.41,374.75 198.80,372.31"/>
    </edge>
    <edge id=":32_7" function="internal">
        <lane id=":32_7_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="193.12,377.83 207.52,378.03"/>
    </edge>
    <edge id=":32_8" function="internal">
        <lane id=":32_8_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="4.07" shape="193.12,377.83 196.96,378.44 197.12,378.53"/>
    </edge>
    <edge id=":32_13" function="internal">
        <lane id=":32_13_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="10.13" shape="197.12,378.53 199.69,380.12 201.31,382.89 201.80,386.75"/>
    </edge>
    <edge id=":32_9" function="internal">
        <lane id=":32_9_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="198.60,386.71 198.29,384.25 197.26,382.49 195.52,381.42 193.08,381.03"/>
    </edge>
    <edge id=":32_10" function="internal">
        <lane id=":32_10_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="14.40" shape="198.60,386.71 198.80,372.31"/>
    </edge>
    <edge id=":32_11" function="internal">
        <lane id=":32_11_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="14.19" shape="198.60,386.71 199.21,382.87 200.89,380.14 203.66,378.52 207.52,378.03"/>
    </edge>
    <edge id=":33_0" function="internal">
        <lane id=":33_0_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="427.82,384.18 425.36,384.49 423.60,385.52 422.53,387.26 422.14,389.70"/>
    </edge>
    <edge id=":33_1" function="internal">
        <lane id=":33_1_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="427.82,384.18 413.42,383.98"/>
    </edge>
    <edge id=":33_2" function="internal">
        <lane id=":33_2_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="4.07" shape="427.82,384.18 423.98,383.57 423.82,383.48"/>
    </edge>
    <edge id=":33_12" function="internal">
        <lane id=":33_12_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="10.13" shape="423.82,383.48 421.25,381.89 419.64,379.12 419.14,375.26"/>
    </edge>
    <edge id=":33_3" function="internal">
        <lane id=":33_3_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="422.34,375.30 422.65,377.76 423.68,379.52 425.42,380.59 427.86,380.98"/>
    </edge>
    <edge id=":33_4" function="internal">
        <lane id=":33_4_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="422.34,375.30 422.14,389.70"/>
    </edge>
    <edge id=":33_5" function="internal">
        <lane id=":33_5_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="4.07" shape="422.34,375.30 421.73,379.14 421.64,379.30"/>
    </edge>
    <edge id=":33_13" function="internal">
        <lane id=":33_13_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="10.13" shape="421.64,379.30 420.05,381.87 417.28,383.49 413.42,383.98"/>
    </edge>
    <edge id=":33_6" function="internal">
        <lane id=":33_6_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="413.46,380.78 415.92,380.47 417.68,379.44 418.75,377.70 419.14,375.26"/>
    </edge>
    <edge id=":33_7" function="internal">
        <lane id=":33_7_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="413.46,380.78 427.86,380.98"/>
    </edge>
    <edge id=":33_8" function="internal">
        <lane id=":33_8_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="4.07" shape="413.46,380.78 417.30,381.39 417.46,381.48"/>
    </edge>
    <edge id=":33_14" function="internal">
        <lane id=":33_14_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="10.13" shape="417.46,381.48 420.03,383.07 421.64,385.84 422.14,389.70"/>
    </edge>
    <edge id=":33_9" function="internal">
        <lane id=":33_9_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="418.94,389.66 418.63,387.20 417.60,385.44 415.86,384.37 413.42,383.98"/>
    </edge>
    <edge id=":33_10" function="internal">
        <lane id=":33_10_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="418.94,389.66 419.14,375.26"/>
    </edge>
    <edge id=":33_11" function="internal">
        <lane id=":33_11_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="4.07" shape="418.94,389.66 419.55,385.82 419.64,385.66"/>
    </edge>
    <edge id=":33_15" function="internal">
        <lane id=":33_15_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="10.13" shape="419.64,385.66 421.23,383.09 424.00,381.48 427.86,380.98"/>
    </edge>
    <edge id=":34_0" function="internal">
        <lane id=":34_0_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="688.20,387.68 685.74,387.99 683.98,389.02 682.91,390.76 682.52,393.20"/>
    </edge>
    <edge id=":34_1" function="internal">
        <lane id=":34_1_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="688.20,387.68 673.80,387.48"/>
    </edge>
    <edge id=":34_2" function="internal">
        <lane id=":34_2_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="4.07" shape="688.20,387.68 684.36,387.08 684.20,386.98"/>
    </edge>
    <edge id=":34_12" function="internal">
        <lane id=":34_12_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="10.13" shape="684.20,386.98 681.63,385.39 680.02,382.62 679.52,378.76"/>
    </edge>
    <edge id=":34_3" function="internal">
        <lane id=":34_3_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="682.72,378.80 683.03,381.26 684.06,383.02 685.80,384.09 688.24,384.48"/>
    </edge>
    <edge id=":34_4" function="internal">
        <lane id=":34_4_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="14.40" shape="682.72,378.80 682.52,393.20"/>
    </edge>
    <edge id=":34_5" function="internal">
        <lane id=":34_5_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="14.19" shape="682.72,378.80 682.12,382.64 680.43,385.37 677.66,386.98 673.80,387.48"/>
    </edge>
    <edge id=":34_6" function="internal">
        <lane id=":34_6_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="673.84,384.28 676.30,383.97 678.06,382.94 679.13,381.20 679.52,378.76"/>
    </edge>
    <edge id=":34_7" function="internal">
        <lane id=":34_7_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="14.40" shape="673.84,384.28 688.24,384.48"/>
    </edge>
    <edge id=":34_8" function="internal">
        <lane id=":34_8_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="4.07" shape="673.84,384.28 677.68,384.89 677.84,384.98"/>
    </edge>
    <edge id=":34_13" function="internal">
        <lane id=":34_13_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="10.13" shape="677.84,384.98 680.41,386.57 682.02,389.34 682.52,393.20"/>
    </edge>
    <edge id=":34_9" function="internal">
        <lane id=":34_9_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="6.51" length="9.03" shape="679.32,393.16 679.01,390.70 677.98,388.94 676.24,387.87 673.80,387.48"/>
    </edge>
    <edge id=":34_10" function="internal">
        <lane id=":34_10_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="14.40" shape="679.32,393.16 679.52,378.76"/>
    </edge>
    <edge id=":34_11" function="internal">
        <lane id=":34_11_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.00" length="14.19" shape="679.32,393.16 679.93,389.32 681.61,386.59 684.38,384.98 688.24,384.48"/>
    </edge>
    <edge id="-101" from="22" to="21" name="High Street" priority="12" type="highway.primary">
        <lane id="-101_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="193.13" shape="195.71,184.48 2.60,181.91">
            <param key="origId" value="101"/>
        </lane>
        <lane id="-101_1" index="1" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="193.13" shape="195.75,181.28 2.64,178.71">
            <param key="origId" value="101"/>
        </lane>
    </edge>
    <edge id="-102#0" from="23" to="22" name="High Street" priority="12" type="highway.primary">
        <lane id="-102#0_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="205.97" shape="416.06,187.43 210.11,184.68">
            <param key="origId" value="102"/>
        </lane>
        <lane id="-102#0_1" index="1" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="205.97" shape="416.10,184.23 210.15,181.48">
            <param key="origId" value="102"/>
        </lane>
    </edge>
    <edge id="-102#1" from="24" to="23" name="High Street" priority="12" type="highway.primary">
        <lane id="-102#1_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="246.01" shape="676.45,190.93 430.45,187.63">
            <param key="origId" value="102"/>
        </lane>
        <lane id="-102#1_1" index="1" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="246.01" shape="676.49,187.73 430.50,184.43">
            <param key="origId" value="102"/>
        </lane>
    </edge>
    <edge id="-102#2" from="25" to="24" name="High Street" priority="12" type="highway.primary">
        <lane id="-102#2_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="193.13" shape="883.96,193.73 690.84,191.13">
            <param key="origId" value="102"/>
        </lane>
        <lane id="-102#2_1" index="1" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="193.13" shape="884.00,190.53 690.89,187.93">
            <param key="origId" value="102"/>
        </lane>
    </edge>
    <edge id="-103#0" from="32" to="31" name="Mill Road" priority="10" type="highway.tertiary">
        <lane id="-103#0_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="193.12" shape="193.08,381.03 -0.02,378.46">
            <param key="origId" value="103"/>
        </lane>
    </edge>
    <edge id="-103#1" from="33" to="32" name="Mill Road" priority="10" type="highway.tertiary">
        <lane id="-103#1_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="205.96" shape="413.42,383.98 207.48,381.23">
            <param key="origId" value="103"/>
        </lane>
    </edge>
    <edge id="-103#2" from="34" to="33" name="Mill Road" priority="10" type="highway.tertiary">
        <lane id="-103#2_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="246.00" shape="673.80,387.48 427.82,384.18">
            <param key="origId" value="103"/>
        </lane>
    </edge>
    <edge id="-103#3" from="35" to="34" name="Mill Road" priority="10" type="highway.tertiary">
        <lane id="-103#3_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="193.13" shape="881.31,390.28 688.20,387.68">
            <param key="origId" value="103"/>
        </lane>
    </edge>
    <edge id="-104" from="22" to="12" name="Church Lane" priority="3" type="highway.residential">
        <lane id="-104_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="169.40" shape="201.51,169.36 203.78,-0.02">
            <param key="origId" value="104"/>
        </lane>
    </edge>
    <edge id="-105#0" from="32" to="22" name="Church Lane" priority="3" type="highway.residential">
        <lane id="-105#0_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="182.17" shape="198.80,372.31 201.23,190.16">
            <param key="origId" value="105"/>
        </lane>
    </edge>
    <edge id="-105#1" from="42" to="32" name="Church Lane" priority="3" type="highway.residential">
        <lane id="-105#1_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="172.60" shape="196.30,559.29 198.60,386.71">
            <param key="origId" value="105"/>
        </lane>
    </edge>
    <edge id="-106#0" from="23" to="13" name="Station Road" priority="11" type="highway.secondary">
        <lane id="-106#0_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="169.40" shape="421.86,172.31 424.13,2.93">
            <param key="origId" value="106"/>
        </lane>
    </edge>
    <edge id="-106#1" from="33" to="23" name="Station Road" priority="11" type="highway.secondary">
        <lane id="-106#1_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="182.17" shape="419.14,375.26 421.58,193.11">
            <param key="origId" value="106"/>
        </lane>
    </edge>
    <edge id="-106#2" from="43" to="33" name="Station Road" priority="11" type="highway.secondary">
        <lane id="-106#2_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="172.60" shape="416.63,562.24 418.94,389.66">
            <param key="origId" value="106"/>
        </lane>
    </edge>
    <edge id="-107#0" from="24" to="14" name="Orchard Way" priority="3" type="highway.residential">
        <lane id="-107#0_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="169.40" shape="682.25,175.81 684.53,6.43">
            <param key="origId" value="107"/>
        </lane>
    </edge>
    <edge id="-107#1" from="34" to="24" name="Orchard Way" priority="3" type="highway.residential">
        <lane id="-107#1_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="182.17" shape="679.52,378.76 681.97,196.61">
            <param key="origId" value="107"/>
        </lane>
    </edge>
    <edge id="-107#2" from="44" to="34" name="Orchard Way" priority="3" type="highway.residential">
        <lane id="-107#2_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="172.60" shape="677.00,565.74 679.32,393.16">
            <param key="origId" value="107"/>
        </lane>
    </edge>
    <edge id="101" from="21" to="22" name="High Street" priority="12" type="highway.primary">
        <lane id="101_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="193.13" shape="2.72,172.31 195.83,174.88">
            <param key="origId" value="101"/>
        </lane>
        <lane id="101_1" index="1" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="193.13" shape="2.68,175.51 195.79,178.08">
            <param key="origId" value="101"/>
        </lane>
    </edge>
    <edge id="102#0" from="22" to="23" name="High Street" priority="12" type="highway.primary">
        <lane id="102#0_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="205.97" shape="210.23,175.08 416.18,177.83">
            <param key="origId" value="102"/>
        </lane>
        <lane id="102#0_1" index="1" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="205.97" shape="210.19,178.28 416.14,181.03">
            <param key="origId" value="102"/>
        </lane>
    </edge>
    <edge id="102#1" from="23" to="24" name="High Street" priority="12" type="highway.primary">
        <lane id="102#1_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="246.01" shape="430.58,178.03 676.58,181.33">
            <param key="origId" value="102"/>
        </lane>
        <lane id="102#1_1" index="1" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="246.01" shape="430.54,181.23 676.53,184.53">
            <param key="origId" value="102"/>
        </lane>
    </edge>
    <edge id="102#2" from="24" to="25" name="High Street" priority="12" type="highway.primary">
        <lane id="102#2_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="193.13" shape="690.97,181.53 884.08,184.13">
            <param key="origId" value="102"/>
        </lane>
        <lane id="102#2_1" index="1" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="193.13" shape="690.93,184.73 884.04,187.33">
            <param key="origId" value="102"/>
        </lane>
    </edge>
    <edge id="103#0" from="31" to="32" name="Mill Road" priority="10" type="highway.tertiary">
        <lane id="103#0_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="193.12" shape="0.02,375.26 193.12,377.83">
            <param key="origId" value="103"/>
        </lane>
    </edge>
    <edge id="103#1" from="32" to="33" name="Mill Road" priority="10" type="highway.tertiary">
        <lane id="103#1_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="205.96" shape="207.52,378.03 413.46,380.78">
            <param key="origId" value="103"/>
        </lane>
    </edge>
    <edge id="103#2" from="33" to="34" name="Mill Road" priority="10" type="highway.tertiary">
        <lane id="103#2_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="246.00" shape="427.86,380.98 673.84,384.28">
            <param key="origId" value="103"/>
        </lane>
    </edge>
    <edge id="103#3" from="34" to="35" name="Mill Road" priority="10" type="highway.tertiary">
        <lane id="103#3_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="193.13" shape="688.24,384.48 881.35,387.08">
            <param key="origId" value="103"/>
        </lane>
    </edge>
    <edge id="104" from="12" to="22" name="Church Lane" priority="3" type="highway.residential">
        <lane id="104_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="169.40" shape="206.98,0.02 204.71,169.40">
            <param key="origId" value="104"/>
        </lane>
    </edge>
    <edge id="105#0" from="22" to="32" name="Church Lane" priority="3" type="highway.residential">
        <lane id="105#0_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="182.17" shape="204.43,190.20 202.00,372.35">
            <param key="origId" value="105"/>
        </lane>
    </edge>
    <edge id="105#1" from="32" to="42" name="Church Lane" priority="3" type="highway.residential">
        <lane id="105#1_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="172.60" shape="201.80,386.75 199.50,559.33">
            <param key="origId" value="105"/>
        </lane>
    </edge>
    <edge id="106#0" from="13" to="23" name="Station Road" priority="11" type="highway.secondary">
        <lane id="106#0_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="169.40" shape="427.33,2.97 425.06,172.35">
            <param key="origId" value="106"/>
        </lane>
    </edge>
    <edge id="106#1" from="23" to="33" name="Station Road" priority="11" type="highway.secondary">
        <lane id="106#1_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="182.17" shape="424.78,193.15 422.34,375.30">
            <param key="origId" value="106"/>
        </lane>
    </edge>
    <edge id="106#2" from="33" to="43" name="Station Road" priority="11" type="highway.secondary">
        <lane id="106#2_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="13.89" length="172.60" shape="422.14,389.70 419.83,562.28">
            <param key="origId" value="106"/>
        </lane>
    </edge>
    <edge id="107#0" from="14" to="24" name="Orchard Way" priority="3" type="highway.residential">
        <lane id="107#0_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="169.40" shape="687.73,6.47 685.45,175.85">
            <param key="origId" value="107"/>
        </lane>
    </edge>
    <edge id="107#1" from="24" to="34" name="Orchard Way" priority="3" type="highway.residential">
        <lane id="107#1_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="182.17" shape="685.17,196.65 682.72,378.80">
            <param key="origId" value="107"/>
        </lane>
    </edge>
    <edge id="107#2" from="34" to="44" name="Orchard Way" priority="3" type="highway.residential">
        <lane id="107#2_0" index="0" disallow="tram rail_urban rail rail_electric rail_fast ship container cable_car subway aircraft wheelchair scooter drone" speed="8.33" length="172.60" shape="682.52,393.20 680.20,565.78">
            <param key="origId" value="107"/>
        </lane>
    </edge>
    <tlLogic id="22" type="static" programID="0" offset="0">
        <phase duration="42" state="GGGgrrrGGGrrr"/>
        <phase duration="3" state="yyyyrrryyyrrr"/>
        <phase duration="42" state="rrrrGGgrrrGGg"/>
        <phase duration="3" state="rrrryyyrrryyy"/>
    </tlLogic>
    <tlLogic id="23" type="static" programID="0" offset="0">
        <phase duration="42" state="GGGgrrrGGGgrrr"/>
        <phase duration="3" state="yyyyrrryyyyrrr"/>
        <phase duration="42" state="rrrrGGgrrrrGGg"/>
        <phase duration="3" state="rrrryyyrrrryyy"/>
    </tlLogic>
    <tlLogic id="24" type="static" programID="0" offset="0">
        <phase duration="42" state="GGGgrrrGGGgrrr"/>
        <phase duration="3" state="yyyyrrryyyyrrr"/>
        <phase duration="42" state="rrrrGGgrrrrGGg"/>
        <phase duration="3" state="rrrryyyrrrryyy"/>
    </tlLogic>
    <tlLogic id="33" type="static" programID="0" offset="0">
        <phase duration="42" state="rrrGGgrrrGGg"/>
        <phase duration="3" state="rrryyyrrryyy"/>
        <phase duration="42" state="GGgrrrGGgrrr"/>
        <phase duration="3" state="yyyrrryyyrrr"/>
    </tlLogic>
    <junction id="12" type="dead_end" x="205.38" y="0.00" incLanes="-104_0" intLanes="" shape="205.38,-0.00 202.18,-0.04 205.38,-0.00"/>
    <junction id="13" type="dead_end" x="425.73" y="2.95" incLanes="-106#0_0" intLanes="" shape="425.73,2.95 422.53,2.91 425.73,2.95"/>
    <junction id="14" type="dead_end" x="686.13" y="6.45" incLanes="-107#0_0" intLanes="" shape="686.13,6.45 682.93,6.41 686.13,6.45"/>
    <junction id="21" type="dead_end" x="2.66" y="177.11" incLanes="-101_0 -101_1" intLanes="" shape="2.66,177.11 2.57,183.51 2.66,177.11"/>
    <junction id="22" type="traffic_light" x="202.97" y="179.78" incLanes="-102#0_0 -102#0_1 104_0 101_0 101_1 -105#0_0" intLanes=":22_0_0 :22_1_0 :22_1_1 :22_13_0 :22_4_0 :22_5_0 :22_14_0 :22_7_0 :22_8_0 :22_8_1 :22_10_0 :22_11_0 :22_15_0" shape="210.08,186.28 210.26,173.48 208.04,173.00 207.27,172.44 206.72,171.65 206.40,170.65 206.31,169.42 199.91,169.34 199.44,171.55 198.87,172.32 198.08,172.87 197.08,173.19 195.86,173.28 195.69,186.08 197.90,186.56 198.67,187.12 199.22,187.91 199.54,188.91 199.63,190.14 206.03,190.22 206.50,188.01 207.07,187.24 207.86,186.69 208.86,186.37">
        <request index="0" response="0000000000000" foes="0000000100000" cont="0"/>
        <request index="1" response="1000000000000" foes="1110001100000" cont="0"/>
        <request index="2" response="1000001000000" foes="1110001100000" cont="0"/>
        <request index="3" response="1001111000000" foes="1101111100000" cont="1"/>
        <request index="4" response="0001100000000" foes="0001100000000" cont="0"/>
        <request index="5" response="0001100001111" foes="1001100001111" cont="0"/>
        <request index="6" response="0101100001110" foes="0101100001110" cont="1"/>
        <request index="7" response="0000000000000" foes="0100000001000" cont="0"/>
        <request index="8" response="0000001000000" foes="1100001111000" cont="0"/>
        <request index="9" response="1000001000000" foes="1100001111000" cont="0"/>
        <request index="10" response="0000000000110" foes="0000000000110" cont="0"/>
        <request index="11" response="0001110001110" foes="0001111001110" cont="0"/>
        <request index="12" response="0001100101110" foes="0001100101110" cont="1"/>
    </junction>
    <junction id="23" type="traffic_light" x="423.32" y="182.73" incLanes="-102#1_0 -102#1_1 106#0_0 102#0_0 102#0_1 -106#1_0" intLanes=":23_0_0 :23_1_0 :23_1_1 :23_14_0 :23_4_0 :23_5_0 :23_15_0 :23_7_0 :23_8_0 :23_8_1 :23_16_0 :23_11_0 :23_12_0 :23_17_0" shape="430.43,189.23 430.61,176.43 428.39,175.95 427.62,175.39 427.07,174.60 426.75,173.60 426.66,172.37 420.26,172.29 419.79,174.50 419.22,175.27 418.43,175.82 417.43,176.14 416.21,176.23 416.03,189.03 418.25,189.51 419.02,190.07 419.57,190.86 419.89,191.86 419.98,193.09 426.38,193.17 426.85,190.96 427.42,190.19 428.21,189.64 429.21,189.32">
        <request index="0" response="00000000000000" foes="00010000100000" cont="0"/>
        <request index="1" response="10000000000000" foes="11110001100000" cont="0"/>
        <request index="2" response="10000001000000" foes="11110001100000" cont="0"/>
        <request index="3" response="10001111000000" foes="11001111100000" cont="1"/>
        <request index="4" response="00001100000000" foes="00001100000000" cont="0"/>
        <request index="5" response="00011100001111" foes="10011100001111" cont="0"/>
        <request index="6" response="01011100001110" foes="01011100001110" cont="1"/>
        <request index="7" response="00000000000000" foes="01000000001000" cont="0"/>
        <request index="8" response="00000001000000" foes="11000001111000" cont="0"/>
        <request index="9" response="10000001000000" foes="11000001111000" cont="0"/>
        <request index="10" response="10000001000111" foes="11000001100111" cont="1"/>
        <request index="11" response="00000000000110" foes="00000000000110" cont="0"/>
        <request index="12" response="00011110001110" foes="00011111001110" cont="0"/>
        <request index="13" response="00011100101110" foes="00011100101110" cont="1"/>
    </junction>
    <junction id="24" type="traffic_light" x="683.71" y="186.23" incLanes="-102#2_0 -102#2_1 107#0_0 102#1_0 102#1_1 -107#1_0" intLanes=":24_0_0 :24_1_0 :24_1_1 :24_14_0 :24_4_0 :24_5_0 :24_15_0 :24_7_0 :24_8_0 :24_8_1 :24_16_0 :24_11_0 :24_12_0 :24_17_0" shape="690.82,192.73 691.00,179.93 688.78,179.45 688.01,178.89 687.46,178.10 687.14,177.10 687.05,175.87 680.65,175.79 680.18,178.00 679.61,178.77 678.82,179.32 677.82,179.64 676.60,179.73 676.42,192.53 678.64,193.01 679.41,193.57 679.96,194.36 680.28,195.36 680.37,196.59 686.77,196.67 687.24,194.46 687.81,193.69 688.60,193.14 689.60,192.82">
        <request index="0" response="00000000000000" foes="00010000100000" cont="0"/>
        <request index="1" response="10000000000000" foes="11110001100000" cont="0"/>
        <request index="2" response="10000001000000" foes="11110001100000" cont="0"/>
        <request index="3" response="10001111000000" foes="11001111100000" cont="1"/>
        <request index="4" response="00001100000000" foes="00001100000000" cont="0"/>
        <request index="5" response="00011100001111" foes="10011100001111" cont="0"/>
        <request index="6" response="01011100001110" foes="01011100001110" cont="1"/>
        <request index="7" response="00000000000000" foes="01000000001000" cont="0"/>
        <request index="8" response="00000001000000" foes="11000001111000" cont="0"/>
        <request index="9" response="10000001000000" foes="11000001111000" cont="0"/>
        <request index="10" response="10000001000111" foes="11000001100111" cont="1"/>
        <request index="11" response="00000000000110" foes="00000000000110" cont="0"/>
        <request index="12" response="00011110001110" foes="00011111001110" cont="0"/>
        <request index="13" response="00011100101110" foes="00011100101110" cont="1"/>
    </junction>
    <junction id="25" type="dead_end" x="884.02" y="188.93" incLanes="102#2_0 102#2_1" intLanes="" shape="884.02,188.93 884.11,182.53 884.02,188.93"/>
    <junction id="31" type="dead_end" x="0.00" y="376.86" incLanes="-103#0_0" intLanes="" shape="0.00,376.86 -0.04,380.06 0.00,376.86"/>
    <junction id="32" type="priority" x="200.30" y="379.53" incLanes="-103#1_0 105#0_0 103#0_0 -105#1_0" intLanes=":32_0_0 :32_1_0 :32_12_0 :32_3_0 :32_4_0 :32_5_0 :32_6_0 :32_7_0 :32_13_0 :32_9_0 :32_10_0 :32_11_0" shape="207.46,382.83 207.54,376.43 205.33,375.95 204.56,375.39 204.01,374.60 203.69,373.60 203.60,372.37 197.20,372.29 196.72,374.50 196.16,375.27 195.37,375.82 194.37,376.14 193.14,376.23 193.06,382.63 195.27,383.11 196.04,383.67 196.59,384.46 196.91,385.46 197.00,386.69 203.40,386.77 203.88,384.56 204.44,383.79 205.23,383.24 206.23,382.92">
        <request index="0" response="000000000000" foes="000100010000" cont="0"/>
        <request index="1" response="000000000000" foes="111100110000" cont="0"/>
        <request index="2" response="000111000000" foes="110111110000" cont="1"/>
        <request index="3" response="000010000000" foes="100010000000" cont="0"/>
        <request index="4" response="000110000111" foes="100110000111" cont="0"/>
        <request index="5" response="011110000110" foes="111110000110" cont="0"/>
        <request index="6" response="000000000000" foes="010000000100" cont="0"/>
        <request index="7" response="000000000000" foes="110000111100" cont="0"/>
        <request index="8" response="000000000011" foes="110000110111" cont="1"/>
        <request index="9" response="000000000010" foes="000000100010" cont="0"/>
        <request index="10" response="000111000110" foes="000111100110" cont="0"/>
        <request index="11" response="000110111110" foes="000110111110" cont="0"/>
    </junction>
    <junction id="33" type="traffic_light" x="420.64" y="382.48" incLanes="-103#2_0 106#1_0 103#1_0 -106#2_0" intLanes=":33_0_0 :33_1_0 :33_12_0 :33_3_0 :33_4_0 :33_13_0 :33_6_0 :33_7_0 :33_14_0 :33_9_0 :33_10_0 :33_15_0" shape="427.80,385.78 427.88,379.38 425.67,378.90 424.90,378.34 424.35,377.55 424.03,376.55 423.94,375.32 417.54,375.24 417.06,377.45 416.50,378.22 415.71,378.77 414.71,379.09 413.48,379.18 413.40,385.58 415.61,386.06 416.38,386.62 416.93,387.41 417.25,388.41 417.34,389.64 423.74,389.72 424.22,387.51 424.78,386.74 425.57,386.19 426.57,385.87">
        <request index="0" response="000000010000" foes="000100010000" cont="0"/>
        <request index="1" response="111000110000" foes="111100110000" cont="0"/>
        <request index="2" response="110111110000" foes="110111110000" cont="1"/>
        <request index="3" response="000000000000" foes="100010000000" cont="0"/>
        <request index="4" response="000100000100" foes="100110000111" cont="0"/>
        <request index="5" response="011100000100" foes="111110000110" cont="1"/>
        <request index="6" response="010000000000" foes="010000000100" cont="0"/>
        <request index="7" response="110000111000" foes="110000111100" cont="0"/>
        <request index="8" response="110000110011" foes="110000110111" cont="1"/>
        <request index="9" response="000000000000" foes="000000100010" cont="0"/>
        <request index="10" response="000100000100" foes="000111100110" cont="0"/>
        <request index="11" response="000100111100" foes="000110111110" cont="1"/>
    </junction>
    <junction id="34" type="priority" x="681.02" y="385.98" incLanes="-103#3_0 107#1_0 103#2_0 -107#2_0" intLanes=":34_0_0 :34_1_0 :34_12_0 :34_3_0 :34_4_0 :34_5_0 :34_6_0 :34_7_0 :34_13_0 :34_9_0 :34_10_0 :34_11_0" shape="688.18,389.28 688.26,382.88 686.05,382.40 685.28,381.84 684.73,381.05 684.41,380.05 684.32,378.82 677.92,378.74 677.44,380.95 676.88,381.72 676.09,382.27 675.09,382.59 673.86,382.68 673.78,389.08 675.99,389.56 676.76,390.12 677.31,390.91 677.63,391.91 677.72,393.14 684.12,393.22 684.60,391.01 685.16,390.24 685.95,389.69 686.95,389.37">
        <request index="0" response="000000000000" foes="000100010000" cont="0"/>
        <request index="1" response="000000000000" foes="111100110000" cont="0"/>
        <request index="2" response="000111000000" foes="110111110000" cont="1"/>
        <request index="3" response="000010000000" foes="100010000000" cont="0"/>
        <request index="4" response="000110000111" foes="100110000111" cont="0"/>
        <request index="5" response="011110000110" foes="111110000110" cont="0"/>
        <request index="6" response="000000000000" foes="010000000100" cont="0"/>
        <request index="7" response="000000000000" foes="110000111100" cont="0"/>
        <request index="8" response="000000000011" foes="110000110111" cont="1"/>
        <request index="9" response="000000000010" foes="000000100010" cont="0"/>
        <request index="10" response="000111000110" foes="000111100110" cont="0"/>
        <request index="11" response="000110111110" foes="000110111110" cont="0"/>
    </junction>
    <junction id="35" type="dead_end" x="881.33" y="388.68" incLanes="103#3_0" intLanes="" shape="881.33,388.68 881.37,385.48 881.33,388.68"/>
    <junction id="42" type="dead_end" x="197.90" y="559.31" incLanes="105#1_0" intLanes="" shape="197.90,559.31 201.10,559.35 197.90,559.31"/>
    <junction id="43" type="dead_end" x="418.23" y="562.26" incLanes="106#2_0" intLanes="" shape="418.23,562.26 421.43,562.30 418.23,562.26"/>
    <junction id="44" type="dead_end" x="678.60" y="565.76" incLanes="107#2_0" intLanes="" shape="678.60,565.76 681.80,565.80 678.60,565.76"/>
    <junction id=":22_13_0" type="internal" x="206.52" y="180.72" incLanes=":22_3_0 101_0 101_1" intLanes=":22_5_0 :22_6_0 :22_7_0 :22_8_0 :22_8_1 :22_11_0 :22_12_0"/>
    <junction id=":22_14_0" type="internal" x="203.97" y="174.90" incLanes=":22_6_0 -105#0_0" intLanes=":22_1_0 :22_1_1 :22_3_0 :22_8_0 :22_8_1 :22_10_0 :22_11_0"/>
    <junction id=":22_15_0" type="internal" x="201.97" y="184.66" incLanes=":22_12_0 104_0" intLanes=":22_1_0 :22_1_1 :22_3_0 :22_4_0 :22_5_0 :22_8_0 :22_8_1"/>
    <junction id=":23_14_0" type="internal" x="426.86" y="183.67" incLanes=":23_3_0 102#0_0 102#0_1" intLanes=":23_5_0 :23_6_0 :23_7_0 :23_8_0 :23_8_1 :23_12_0 :23_13_0"/>
    <junction id=":23_15_0" type="internal" x="424.32" y="177.85" incLanes=":23_6_0 -106#1_0" intLanes=":23_1_0 :23_1_1 :23_3_0 :23_8_0 :23_8_1 :23_10_0 :23_11_0 :23_12_0"/>
    <junction id=":23_16_0" type="internal" x="419.78" y="181.79" incLanes=":23_10_0 -102#1_0 -102#1_1" intLanes=":23_0_0 :23_1_0 :23_1_1 :23_5_0 :23_6_0 :23_12_0 :23_13_0"/>
    <junction id=":23_17_0" type="internal" x="422.32" y="187.61" incLanes=":23_13_0 106#0_0" intLanes=":23_1_0 :23_1_1 :23_3_0 :23_4_0 :23_5_0 :23_8_0 :23_8_1 :23_10_0"/>
    <junction id=":24_14_0" type="internal" x="687.25" y="187.17" incLanes=":24_3_0 102#1_0 102#1_1" intLanes=":24_5_0 :24_6_0 :24_7_0 :24_8_0 :24_8_1 :24_12_0 :24_13_0"/>
    <junction id=":24_15_0" type="internal" x="684.71" y="181.35" incLanes=":24_6_0 -107#1_0" intLanes=":24_1_0 :24_1_1 :24_3_0 :24_8_0 :24_8_1 :24_10_0 :24_11_0 :24_12_0"/>
    <junction id=":24_16_0" type="internal" x="680.17" y="185.29" incLanes=":24_10_0 -102#2_0 -102#2_1" intLanes=":24_0_0 :24_1_0 :24_1_1 :24_5_0 :24_6_0 :24_12_0 :24_13_0"/>
    <junction id=":24_17_0" type="internal" x="682.71" y="191.11" incLanes=":24_13_0 107#0_0" intLanes=":24_1_0 :24_1_1 :24_3_0 :24_4_0 :24_5_0 :24_8_0 :24_8_1 :24_10_0"/>
    <junction id=":32_12_0" type="internal" x="203.49" y="380.53" incLanes=":32_2_0 103#0_0" intLanes=":32_4_0 :32_5_0 :32_6_0 :32_7_0 :32_10_0 :32_11_0"/>
    <junction id=":32_13_0" type="internal" x="197.12" y="378.53" incLanes=":32_8_0 -103#1_0" intLanes=":32_0_0 :32_1_0 :32_4_0 :32_5_0 :32_10_0 :32_11_0"/>
    <junction id=":33_12_0" type="internal" x="423.82" y="383.48" incLanes=":33_2_0 103#1_0" intLanes=":33_4_0 :33_5_0 :33_6_0 :33_7_0 :33_10_0 :33_11_0"/>
    <junction id=":33_13_0" type="internal" x="421.64" y="379.30" incLanes=":33_5_0 -106#2_0" intLanes=":33_1_0 :33_2_0 :33_7_0 :33_8_0 :33_9_0 :33_10_0"/>
    <junction id=":33_14_0" type="internal" x="417.46" y="381.48" incLanes=":33_8_0 -103#2_0" intLanes=":33_0_0 :33_1_0 :33_4_0 :33_5_0 :33_10_0 :33_11_0"/>
    <junction id=":33_15_0" type="internal" x="419.64" y="385.66" incLanes=":33_11_0 106#1_0" intLanes=":33_1_0 :33_2_0 :33_3_0 :33_4_0 :33_7_0 :33_8_0"/>
    <junction id=":34_12_0" type="internal" x="684.20" y="386.98" incLanes=":34_2_0 103#2_0" intLanes=":34_4_0 :34_5_0 :34_6_0 :34_7_0 :34_10_0 :34_11_0"/>
    <junction id=":34_13_0" type="internal" x="677.84" y="384.98" incLanes=":34_8_0 -103#3_0" intLanes=":34_0_0 :34_1_0 :34_4_0 :34_5_0 :34_10_0 :34_11_0"/>
    <connection from="-102#0" to="105#0" fromLane="0" toLane="0" via=":22_0_0" tl="22" linkIndex="0" dir="r" state="O"/>
    <connection from="-102#0" to="-101" fromLane="0" toLane="0" via=":22_1_0" tl="22" linkIndex="1" dir="s" state="O"/>
    <connection from="-102#0" to="-101" fromLane="1" toLane="1" via=":22_1_1" tl="22" linkIndex="2" dir="s" state="O"/>
    <connection from="-102#0" to="-104" fromLane="1" toLane="0" via=":22_3_0" tl="22" linkIndex="3" dir="l" state="o"/>
    <connection from="-102#1" to="106#1" fromLane="0" toLane="0" via=":23_0_0" tl="23" linkIndex="0" dir="r" state="O"/>
    <connection from="-102#1" to="-102#0" fromLane="0" toLane="0" via=":23_1_0" tl="23" linkIndex="1" dir="s" state="O"/>
    <connection from="-102#1" to="-102#0" fromLane="1" toLane="1" via=":23_1_1" tl="23" linkIndex="2" dir="s" state="O"/>
    <connection from="-102#1" to="-106#0" fromLane="1" toLane="0" via=":23_3_0" tl="23" linkIndex="3" dir="l" state="o"/>
    <connection from="-102#2" to="107#1" fromLane="0" toLane="0" via=":24_0_0" tl="24" linkIndex="0" dir="r" state="O"/>
    <connection from="-102#2" to="-102#1" fromLane="0" toLane="0" via=":24_1_0" tl="24" linkIndex="1" dir="s" state="O"/>
    <connection from="-102#2" to="-102#1" fromLane="1" toLane="1" via=":24_1_1" tl="24" linkIndex="2" dir="s" state="O"/>
    <connection from="-102#2" to="-107#0" fromLane="1" toLane="0" via=":24_3_0" tl="24" linkIndex="3" dir="l" state="o"/>
    <connection from="-103#1" to="105#1" fromLane="0" toLane="0" via=":32_0_0" dir="r" state="M"/>
    <connection from="-103#1" to="-103#0" fromLane="0" toLane="0" via=":32_1_0" dir="s" state="M"/>
    <connection from="-103#1" to="-105#0" fromLane="0" toLane="0" via=":32_2_0" dir="l" state="m"/>
    <connection from="-103#2" to="106#2" fromLane="0" toLane="0" via=":33_0_0" tl="33" linkIndex="0" dir="r" state="o"/>
    <connection from="-103#2" to="-103#1" fromLane="0" toLane="0" via=":33_1_0" tl="33" linkIndex="1" dir="s" state="o"/>
    <connection from="-103#2" to="-106#1" fromLane="0" toLane="0" via=":33_2_0" tl="33" linkIndex="2" dir="l" state="o"/>
    <connection from="-103#3" to="107#2" fromLane="0" toLane="0" via=":34_0_0" dir="r" state="M"/>
    <connection from="-103#3" to="-103#2" fromLane="0" toLane="0" via=":34_1_0" dir="s" state="M"/>
    <connection from="-103#3" to="-107#1" fromLane="0" toLane="0" via=":34_2_0" dir="l" state="m"/>
    <connection from="-105#0" to="-101" fromLane="0" toLane="0" via=":22_10_0" tl="22" linkIndex="10" dir="r" state="o"/>
    <connection from="-105#0" to="-104" fromLane="0" toLane="0" via=":22_11_0" tl="22" linkIndex="11" dir="s" state="o"/>
    <connection from="-105#0" to="102#0" fromLane="0" toLane="1" via=":22_12_0" tl="22" linkIndex="12" dir="l" state="o"/>
    <connection from="-105#1" to="-103#0" fromLane="0" toLane="0" via=":32_9_0" dir="r" state="m"/>
    <connection from="-105#1" to="-105#0" fromLane="0" toLane="0" via=":32_10_0" dir="s" state="m"/>
    <connection from="-105#1" to="103#1" fromLane="0" toLane="0" via=":32_11_0" dir="l" state="m"/>
    <connection from="-106#1" to="-102#0" fromLane="0" toLane="0" via=":23_11_0" tl="23" linkIndex="11" dir="r" state="o"/>
    <connection from="-106#1" to="-106#0" fromLane="0" toLane="0" via=":23_12_0" tl="23" linkIndex="12" dir="s" state="o"/>
    <connection from="-106#1" to="102#1" fromLane="0" toLane="1" via=":23_13_0" tl="23" linkIndex="13" dir="l" state="o"/>
    <connection from="-106#2" to="-103#1" fromLane="0" toLane="0" via=":33_9_0" tl="33" linkIndex="9" dir="r" state="O"/>
    <connection from="-106#2" to="-106#1" fromLane="0" toLane="0" via=":33_10_0" tl="33" linkIndex="10" dir="s" state="O"/>
    <connection from="-106#2" to="103#2" fromLane="0" toLane="0" via=":33_11_0" tl="33" linkIndex="11" dir="l" state="o"/>
    <connection from="-107#1" to="-102#1" fromLane="0" toLane="0" via=":24_11_0" tl="24" linkIndex="11" dir="r" state="o"/>
    <connection from="-107#1" to="-107#0" fromLane="0" toLane="0" via=":24_12_0" tl="24" linkIndex="12" dir="s" state="o"/>
    <connection from="-107#1" to="102#2" fromLane="0" toLane="1" via=":24_13_0" tl="24" linkIndex="13" dir="l" state="o"/>
    <connection from="-107#2" to="-103#2" fromLane="0" toLane="0" via=":34_9_0" dir="r" state="m"/>
    <connection from="-107#2" to="-107#1" fromLane="0" toLane="0" via=":34_10_0" dir="s" state="m"/>
    <connection from="-107#2" to="103#3" fromLane="0" toLane="0" via=":34_11_0" dir="l" state="m"/>
    <connection from="101" to="-104" fromLane="0" toLane="0" via=":22_7_0" tl="22" linkIndex="7" dir="r" state="O"/>
    <connection from="101" to="102#0" fromLane="0" toLane="0" via=":22_8_0" tl="22" linkIndex="8" dir="s" state="O"/>
    <connection from="101" to="102#0" fromLane="1" toLane="1" via=":22_8_1" tl="22" linkIndex="9" dir="s" state="O"/>
    <connection from="102#0" to="-106#0" fromLane="0" toLane="0" via=":23_7_0" tl="23" linkIndex="7" dir="r" state="O"/>
    <connection from="102#0" to="102#1" fromLane="0" toLane="0" via=":23_8_0" tl="23" linkIndex="8" dir="s" state="O"/>
    <connection from="102#0" to="102#1" fromLane="1" toLane="1" via=":23_8_1" tl="23" linkIndex="9" dir="s" state="O"/>
    <connection from="102#0" to="106#1" fromLane="1" toLane="0" via=":23_10_0" tl="23" linkIndex="10" dir="l" state="o"/>
    <connection from="102#1" to="-107#0" fromLane="0" toLane="0" via=":24_7_0" tl="24" linkIndex="7" dir="r" state="O"/>
    <connection from="102#1" to="102#2" fromLane="0" toLane="0" via=":24_8_0" tl="24" linkIndex="8" dir="s" state="O"/>
    <connection from="102#1" to="102#2" fromLane="1" toLane="1" via=":24_8_1" tl="24" linkIndex="9" dir="s" state="O"/>
    <connection from="102#1" to="107#1" fromLane="1" toLane="0" via=":24_10_0" tl="24" linkIndex="10" dir="l" state="o"/>
    <connection from="103#0" to="-105#0" fromLane="0" toLane="0" via=":32_6_0" dir="r" state="M"/>
    <connection from="103#0" to="103#1" fromLane="0" toLane="0" via=":32_7_0" dir="s" state="M"/>
    <connection from="103#0" to="105#1" fromLane="0" toLane="0" via=":32_8_0" dir="l" state="m"/>
    <connection from="103#1" to="-106#1" fromLane="0" toLane="0" via=":33_6_0" tl="33" linkIndex="6" dir="r" state="o"/>
    <connection from="103#1" to="103#2" fromLane="0" toLane="0" via=":33_7_0" tl="33" linkIndex="7" dir="s" state="o"/>
    <connection from="103#1" to="106#2" fromLane="0" toLane="0" via=":33_8_0" tl="33" linkIndex="8" dir="l" state="o"/>
    <connection from="103#2" to="-107#1" fromLane="0" toLane="0" via=":34_6_0" dir="r" state="M"/>
    <connection from="103#2" to="103#3" fromLane="0" toLane="0" via=":34_7_0" dir="s" state="M"/>
    <connection from="103#2" to="107#2" fromLane="0" toLane="0" via=":34_8_0" dir="l" state="m"/>
    <connection from="104" to="102#0" fromLane="0" toLane="0" via=":22_4_0" tl="22" linkIndex="4" dir="r" state="o"/>
    <connection from="104" to="105#0" fromLane="0" toLane="0" via=":22_5_0" tl="22" linkIndex="5" dir="s" state="o"/>
    <connection from="104" to="-101" fromLane="0" toLane="1" via=":22_6_0" tl="22" linkIndex="6" dir="l" state="o"/>
    <connection from="105#0" to="103#1" fromLane="0" toLane="0" via=":32_3_0" dir="r" state="m"/>
    <connection from="105#0" to="105#1" fromLane="0" toLane="0" via=":32_4_0" dir="s" state="m"/>
    <connection from="105#0" to="-103#0" fromLane="0" toLane="0" via=":32_5_0" dir="l" state="m"/>
    <connection from="106#0" to="102#1" fromLane="0" toLane="0" via=":23_4_0" tl="23" linkIndex="4" dir="r" state="o"/>
    <connection from="106#0" to="106#1" fromLane="0" toLane="0" via=":23_5_0" tl="23" linkIndex="5" dir="s" state="o"/>
    <connection from="106#0" to="-102#0" fromLane="0" toLane="1" via=":23_6_0" tl="23" linkIndex="6" dir="l" state="o"/>
    <connection from="106#1" to="103#2" fromLane="0" toLane="0" via=":33_3_0" tl="33" linkIndex="3" dir="r" state="O"/>
    <connection from="106#1" to="106#2" fromLane="0" toLane="0" via=":33_4_0" tl="33" linkIndex="4" dir="s" state="O"/>
    <connection from="106#1" to="-103#1" fromLane="0" toLane="0" via=":33_5_0" tl="33" linkIndex="5" dir="l" state="o"/>
    <connection from="107#0" to="102#2" fromLane="0" toLane="0" via=":24_4_0" tl="24" linkIndex="4" dir="r" state="o"/>
    <connection from="107#0" to="107#1" fromLane="0" toLane="0" via=":24_5_0" tl="24" linkIndex="5" dir="s" state="o"/>
    <connection from="107#0" to="-102#1" fromLane="0" toLane="1" via=":24_6_0" tl="24" linkIndex="6" dir="l" state="o"/>
    <connection from="107#1" to="103#3" fromLane="0" toLane="0" via=":34_3_0" dir="r" state="m"/>
    <connection from="107#1" to="107#2" fromLane="0" toLane="0" via=":34_4_0" dir="s" state="m"/>
    <connection from="107#1" to="-103#2" fromLane="0" toLane="0" via=":34_5_0" dir="l" state="m"/>
    <connection from=":22_0" to="105#0" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":22_1" to="-101" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":22_1" to="-101" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":22_3" to="-104" fromLane="0" toLane="0" via=":22_13_0" dir="l" state="m"/>
    <connection from=":22_13" to="-104" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":22_4" to="102#0" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":22_5" to="105#0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":22_6" to="-101" fromLane="0" toLane="1" via=":22_14_0" dir="l" state="m"/>
    <connection from=":22_14" to="-101" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":22_7" to="-104" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":22_8" to="102#0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":22_8" to="102#0" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":22_10" to="-101" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":22_11" to="-104" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":22_12" to="102#0" fromLane="0" toLane="1" via=":22_15_0" dir="l" state="m"/>
    <connection from=":22_15" to="102#0" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":23_0" to="106#1" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":23_1" to="-102#0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":23_1" to="-102#0" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":23_3" to="-106#0" fromLane="0" toLane="0" via=":23_14_0" dir="l" state="m"/>
    <connection from=":23_14" to="-106#0" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":23_4" to="102#1" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":23_5" to="106#1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":23_6" to="-102#0" fromLane="0" toLane="1" via=":23_15_0" dir="l" state="m"/>
    <connection from=":23_15" to="-102#0" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":23_7" to="-106#0" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":23_8" to="102#1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":23_8" to="102#1" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":23_10" to="106#1" fromLane="0" toLane="0" via=":23_16_0" dir="l" state="m"/>
    <connection from=":23_16" to="106#1" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":23_11" to="-102#0" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":23_12" to="-106#0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":23_13" to="102#1" fromLane="0" toLane="1" via=":23_17_0" dir="l" state="m"/>
    <connection from=":23_17" to="102#1" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":24_0" to="107#1" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":24_1" to="-102#1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":24_1" to="-102#1" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":24_3" to="-107#0" fromLane="0" toLane="0" via=":24_14_0" dir="l" state="m"/>
    <connection from=":24_14" to="-107#0" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":24_4" to="102#2" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":24_5" to="107#1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":24_6" to="-102#1" fromLane="0" toLane="1" via=":24_15_0" dir="l" state="m"/>
    <connection from=":24_15" to="-102#1" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":24_7" to="-107#0" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":24_8" to="102#2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":24_8" to="102#2" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":24_10" to="107#1" fromLane="0" toLane="0" via=":24_16_0" dir="l" state="m"/>
    <connection from=":24_16" to="107#1" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":24_11" to="-102#1" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":24_12" to="-107#0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":24_13" to="102#2" fromLane="0" toLane="1" via=":24_17_0" dir="l" state="m"/>
    <connection from=":24_17" to="102#2" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":32_0" to="105#1" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":32_1" to="-103#0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":32_2" to="-105#0" fromLane="0" toLane="0" via=":32_12_0" dir="l" state="m"/>
    <connection from=":32_12" to="-105#0" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":32_3" to="103#1" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":32_4" to="105#1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":32_5" to="-103#0" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":32_6" to="-105#0" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":32_7" to="103#1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":32_8" to="105#1" fromLane="0" toLane="0" via=":32_13_0" dir="l" state="m"/>
    <connection from=":32_13" to="105#1" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":32_9" to="-103#0" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":32_10" to="-105#0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":32_11" to="103#1" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":33_0" to="106#2" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":33_1" to="-103#1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":33_2" to="-106#1" fromLane="0" toLane="0" via=":33_12_0" dir="l" state="m"/>
    <connection from=":33_12" to="-106#1" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":33_3" to="103#2" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":33_4" to="106#2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":33_5" to="-103#1" fromLane="0" toLane="0" via=":33_13_0" dir="l" state="m"/>
    <connection from=":33_13" to="-103#1" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":33_6" to="-106#1" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":33_7" to="103#2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":33_8" to="106#2" fromLane="0" toLane="0" via=":33_14_0" dir="l" state="m"/>
    <connection from=":33_14" to="106#2" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":33_9" to="-103#1" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":33_10" to="-106#1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":33_11" to="103#2" fromLane="0" toLane="0" via=":33_15_0" dir="l" state="m"/>
    <connection from=":33_15" to="103#2" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":34_0" to="107#2" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":34_1" to="-103#2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":34_2" to="-107#1" fromLane="0" toLane="0" via=":34_12_0" dir="l" state="m"/>
    <connection from=":34_12" to="-107#1" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":34_3" to="103#3" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":34_4" to="107#2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":34_5" to="-103#2" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":34_6" to="-107#1" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":34_7" to="103#3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":34_8" to="107#2" fromLane="0" toLane="0" via=":34_13_0" dir="l" state="m"/>
    <connection from=":34_13" to="107#2" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":34_9" to="-103#2" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":34_10" to="-107#1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":34_11" to="103#3" fromLane="0" toLane="0" dir="l" state="M"/>
</net>
