<?xml version='1.0' encoding='UTF-8'?>
<additional>
    <tlLogic id="22" type="actuated" programID="tlsumo" offset="0">
        <param key="max-gap" value="0.5"/>
        <param key="detector-gap" value="4"/>
        <param key="detector-length" value="0"/>
        <param key="jam-threshold" value="1000"/>
        <param key="passing-time" value="0.01"/>
        <param key="detector-length:-102#0_0" value="55.6"/>
        <param key="detector-length:-102#0_1" value="55.6"/>
        <param key="detector-length:-105#0_0" value="33.3"/>
        <param key="detector-length:101_0" value="55.6"/>
        <param key="detector-length:101_1" value="55.6"/>
        <param key="detector-length:104_0" value="33.3"/>
        <phase duration="8" state="GGGgrrrGGGrrr" minDur="5" maxDur="12" next="0 1"/>
        <phase duration="3" state="yyyyrrryyyrrr"/>
        <phase duration="8" state="rrrrGGgrrrGGg" minDur="5" maxDur="11" next="2 3"/>
        <phase duration="3" state="rrrryyyrrryyy"/>
    </tlLogic>
    <tlLogic id="23" type="actuated" programID="tlsumo" offset="0">
        <param key="max-gap" value="0.5"/>
        <param key="detector-gap" value="2.5"/>
        <param key="detector-length" value="0"/>
        <param key="jam-threshold" value="1000"/>
        <param key="passing-time" value="0.01"/>
        <param key="detector-length:-102#1_0" value="34.7"/>
        <param key="detector-length:-102#1_1" value="34.7"/>
        <param key="detector-length:-106#1_0" value="34.7"/>
        <param key="detector-length:102#0_0" value="34.7"/>
        <param key="detector-length:102#0_1" value="34.7"/>
        <param key="detector-length:106#0_0" value="34.7"/>
        <phase duration="10" state="GGGgrrrGGGgrrr" minDur="5" maxDur="16" next="0 1"/>
        <phase duration="3" state="yyyyrrryyyyrrr"/>
        <phase duration="20" state="rrrrGGgrrrrGGg" minDur="5" maxDur="36" next="2 3"/>
        <phase duration="3" state="rrrryyyrrrryyy"/>
    </tlLogic>
    <tlLogic id="24" type="actuated" programID="tlsumo" offset="0">
        <param key="max-gap" value="0.5"/>
        <param key="detector-gap" value="2"/>
        <param key="detector-length" value="0"/>
        <param key="jam-threshold" value="1000"/>
        <param key="passing-time" value="0.01"/>
        <param key="detector-length:-102#2_0" value="27.8"/>
        <param key="detector-length:-102#2_1" value="27.8"/>
        <param key="detector-length:-107#1_0" value="16.7"/>
        <param key="detector-length:102#1_0" value="27.8"/>
        <param key="detector-length:102#1_1" value="27.8"/>
        <param key="detector-length:107#0_0" value="16.7"/>
        <phase duration="9" state="GGGgrrrGGGgrrr" minDur="5" maxDur="13" next="0 1"/>
        <phase duration="3" state="yyyyrrryyyyrrr"/>
        <phase duration="9" state="rrrrGGgrrrrGGg" minDur="5" maxDur="13" next="2 3"/>
        <phase duration="3" state="rrrryyyrrrryyy"/>
    </tlLogic>
    <tlLogic id="33" type="actuated" programID="tlsumo" offset="0">
        <param key="max-gap" value="0.5"/>
        <param key="detector-gap" value="2"/>
        <param key="detector-length" value="0"/>
        <param key="jam-threshold" value="1000"/>
        <param key="passing-time" value="0.01"/>
        <param key="detector-length:-103#2_0" value="27.8"/>
        <param key="detector-length:-106#2_0" value="27.8"/>
        <param key="detector-length:103#1_0" value="27.8"/>
        <param key="detector-length:106#1_0" value="27.8"/>
        <phase duration="9" state="rrrGGgrrrGGg" minDur="5" maxDur="13" next="0 1"/>
        <phase duration="3" state="rrryyyrrryyy"/>
        <phase duration="9" state="GGgrrrGGgrrr" minDur="5" maxDur="13" next="2 3"/>
        <phase duration="3" state="yyyrrryyyrrr"/>
    </tlLogic>
</additional>
