<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS 2 (Humble and Jazzy) for robots that rarely speak; fastdds3.xml is the same for Fast DDS 3.
     The nodes load the one that fits, unless another profile file is set. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="rendezvous" is_default_profile="true">
    <rtps>
      <builtin>
        <!-- By default each process greets the group every 3 s, and then each other process in turn, which
             outweighs the estimates many times. With this, all that load this file share one packet. -->
        <avoid_builtin_multicast>false</avoid_builtin_multicast>
        <discovery_config>
          <!-- A process that starts late may have to wait for the next greeting, so keep this short. -->
          <leaseAnnouncement><sec>4</sec></leaseAnnouncement>
          <!-- Wi-Fi does not repeat a lost multicast packet, so outlast many, and greet more at the start. -->
          <leaseDuration><sec>40</sec></leaseDuration>
          <initialAnnouncements>
            <count>10</count>
            <period><sec>0</sec><nanosec>200000000</nanosec></period>
          </initialAnnouncements>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
  <!-- A lost estimate is found out at the next heartbeat, 3 s later by default. None is sent once all have it.
       This holds for every writer, since a profile for one topic would miss it under another name. -->
  <data_writer profile_name="rendezvous_writer" is_default_profile="true">
    <times>
      <heartbeatPeriod><sec>0</sec><nanosec>250000000</nanosec></heartbeatPeriod>
    </times>
  </data_writer>
</profiles>
