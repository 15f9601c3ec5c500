<interfaces xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-interface-cfg">
  <interface>
   <interface-name>tunnel-te43569</interface-name>
   <ipv4>
    <addresses xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-if-ip-address-cfg">
     <unnumbered>Loopback0</unnumbered>
    </addresses>
   </ipv4>
   <signalled-name xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg">fewpath-d-63e06f</signalled-name>
   <destination xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg">198.18.0.4</destination>
   <load-share xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg">20</load-share>
   <fast-reroute xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg"/>
   <autoroute xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg">
    <destinations>
     <destination>
      <address>198.18.0.4</address>
     </destination>
    </destinations>
   </autoroute>
   <path-options xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg">
    <path-option>
     <preference>10</preference>
     <explicit>
      <name>fewpath-d-63e06f</name>
     </explicit>
    </path-option>
   </path-options>
  </interface>
  <interface>
   <interface-name>tunnel-te41499</interface-name>
   <ipv4>
    <addresses xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-if-ip-address-cfg">
     <unnumbered>Loopback0</unnumbered>
    </addresses>
   </ipv4>
   <signalled-name xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg">fewpath-d-840993</signalled-name>
   <destination xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg">198.18.0.4</destination>
   <load-share xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg">7</load-share>
   <fast-reroute xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg"/>
   <autoroute xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg">
    <destinations>
     <destination>
      <address>198.18.0.4</address>
     </destination>
    </destinations>
   </autoroute>
   <path-options xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg">
    <path-option>
     <preference>10</preference>
     <explicit>
      <name>fewpath-d-840993</name>
     </explicit>
    </path-option>
   </path-options>
  </interface>
  <interface>
   <interface-name>tunnel-te43805</interface-name>
   <ipv4>
    <addresses xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-if-ip-address-cfg">
     <unnumbered>Loopback0</unnumbered>
    </addresses>
   </ipv4>
   <signalled-name xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg">fewpath-d-c9d53d</signalled-name>
   <destination xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg">198.18.0.4</destination>
   <load-share xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg">6</load-share>
   <fast-reroute xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg"/>
   <autoroute xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg">
    <destinations>
     <destination>
      <address>198.18.0.4</address>
     </destination>
    </destinations>
   </autoroute>
   <path-options xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg">
    <path-option>
     <preference>10</preference>
     <explicit>
      <name>fewpath-d-c9d53d</name>
     </explicit>
    </path-option>
   </path-options>
  </interface>
 </interfaces>
<explicit-path xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-explicit-paths-cfg">
  <names>
   <name>
    <name-name>fewpath-d-63e06f</name-name>
    <indexes>
     <index>
      <index-number>10</index-number>
      <next-address>
       <strict>
        <ipv4>
         <unicast>
          <address>198.19.0.7</address>
          <ifindex>0</ifindex>
         </unicast>
        </ipv4>
       </strict>
      </next-address>
     </index>
     <index>
      <index-number>20</index-number>
      <next-address>
       <strict>
        <ipv4>
         <unicast>
          <address>198.19.0.13</address>
          <ifindex>0</ifindex>
         </unicast>
        </ipv4>
       </strict>
      </next-address>
     </index>
    </indexes>
   </name>
   <name>
    <name-name>fewpath-d-840993</name-name>
    <indexes>
     <index>
      <index-number>10</index-number>
      <next-address>
       <strict>
        <ipv4>
         <unicast>
          <address>198.19.0.11</address>
          <ifindex>0</ifindex>
         </unicast>
        </ipv4>
       </strict>
      </next-address>
     </index>
     <index>
      <index-number>20</index-number>
      <next-address>
       <strict>
        <ipv4>
         <unicast>
          <address>198.19.0.16</address>
          <ifindex>0</ifindex>
         </unicast>
        </ipv4>
       </strict>
      </next-address>
     </index>
    </indexes>
   </name>
   <name>
    <name-name>fewpath-d-c9d53d</name-name>
    <indexes>
     <index>
      <index-number>10</index-number>
      <next-address>
       <strict>
        <ipv4>
         <unicast>
          <address>198.19.0.9</address>
          <ifindex>0</ifindex>
         </unicast>
        </ipv4>
       </strict>
      </next-address>
     </index>
    </indexes>
   </name>
  </names>
 </explicit-path>
