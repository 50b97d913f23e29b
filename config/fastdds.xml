<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS for robots that rarely speak. The nodes load it unless another profile file is set. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <!-- By default every process greets every other each 3 s, which is far more than the estimates weigh.
       A process that starts late may have to wait for the next greeting, so a longer period has its price. -->
  <participant profile_name="rendezvous" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <leaseAnnouncement><sec>6</sec></leaseAnnouncement>
          <leaseDuration><sec>40</sec></leaseDuration>
          <!-- More greetings at the start, in case some are lost. -->
          <initialAnnouncements>
            <count>10</count>
            <period><sec>0</sec><nanosec>200000000</nanosec></period>
          </initialAnnouncements>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
  <!-- A lost estimate is found out at the next heartbeat, 3 s later by default. None is sent once all have it. -->
  <data_writer profile_name="/rendezvous/estimates">
    <times>
      <heartbeatPeriod><sec>0</sec><nanosec>250000000</nanosec></heartbeatPeriod>
    </times>
  </data_writer>
</profiles>
