<?xml version="1.0" encoding="UTF-8"?>
<!-- A quarter of an hour of invented traffic. exp(r) stands for r vehicles a second, at random. -->
<routes>
    <vTypeDistribution id="mixed">
        <vType id="car" probability="0.95"/>
        <vType id="lorry" vClass="truck" probability="0.05"/>
    </vTypeDistribution>
    <flow id="f1" type="mixed" from="west-mill" to="church-east" begin="0" end="900" period="exp(0.172)"/>
    <flow id="f2" type="mixed" from="east-church" to="mill-west" begin="0" end="900" period="exp(0.133)"/>
    <flow id="f3" type="mixed" from="west-mill" to="school-school_n" begin="0" end="900" period="exp(0.031)"/>
    <flow id="f4" type="mixed" from="school_n-school" to="mill-west" begin="0" end="900" period="exp(0.025)"/>
    <flow id="f5" type="mixed" from="school_n-school" to="church-east" begin="0" end="900" period="exp(0.022)"/>
    <flow id="f6" type="mixed" from="east-church" to="school-school_n" begin="0" end="900" period="exp(0.019)"/>
    <flow id="f7" type="mixed" from="market_s-market" to="school-school_n" begin="0" end="900" period="exp(0.042)"/>
    <flow id="f8" type="mixed" from="school_n-school" to="market-market_s" begin="0" end="900" period="exp(0.036)"/>
    <flow id="f9" type="mixed" from="east-church" to="market-market_s" begin="0" end="900" period="exp(0.017)"/>
    <flow id="f10" type="mixed" from="market_s-market" to="mill-west" begin="0" end="900" period="exp(0.014)"/>
    <flow id="f11" type="mixed" from="mill_s-mill" to="church-east" begin="0" end="900" period="exp(0.019)"/>
    <flow id="f12" type="mixed" from="mill_s-mill" to="mill_n-school" begin="0" end="900" period="exp(0.017)"/>
    <flow id="f13" type="mixed" from="west-mill" to="mill-mill_s" begin="0" end="900" period="exp(0.017)"/>
    <flow id="f14" type="mixed" from="church_s-church" to="mill-west" begin="0" end="900" period="exp(0.017)"/>
    <flow id="f15" type="mixed" from="church_s-church" to="church_n-school" begin="0" end="900" period="exp(0.014)"/>
    <flow id="f16" type="mixed" from="school-church_n" to="church-church_s" begin="0" end="900" period="exp(0.017)"/>
    <flow id="f17" type="mixed" from="school-mill_n" to="mill-mill_s" begin="0" end="900" period="exp(0.014)"/>
</routes>
